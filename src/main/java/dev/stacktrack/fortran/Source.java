package dev.stacktrack.fortran;

import dev.stacktrack.base.TextFile;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A file's lines and statements. Includes are read in place; of {@code #if}, every branch but
 * {@code #if 0}.
 */
public final class Source {
  private static final int DEEPEST_INCLUDE = 20;
  private static final Pattern MARKER =
      Pattern.compile("#\\s*(?:line\\s+)?(\\d{1,9})(?:\\s+\"(.*)\".*)?\\s*");
  private static final Pattern INCLUDE =
      Pattern.compile("(?i)#?\\s*include\\s*[\"'<](.+?)[\"'>]\\s*(?:/[*/].*)?");

  /** Finds an included file by its name and the file that names it; null if it isn't there. */
  interface Includes {
    @Nullable Path find(String name, Path from);
  }

  private final Path path;
  private final String shown;
  private final List<String> lines;
  private final int[] numbers;
  private final List<Statement> statements = new ArrayList<>();
  private final SourceForm form;

  /** {@code shown} is its path from the folder in which it was found. */
  Source(Path path, String shown, Includes includes, Warnings warnings) {
    this.path = path;
    this.shown = shown;
    this.lines = TextFile.read(path).lines().toList();
    this.numbers = new int[lines.size()];
    this.form = SourceForm.of(path.toString(), lines);
    new Reader(path, -1, 0, includes, warnings).read(lines);
  }

  public Path path() {
    return path;
  }

  public String shown() {
    return shown;
  }

  public List<Statement> statements() {
    return statements;
  }

  public List<String> lines() {
    return lines;
  }

  /** Of the line with an index, as line markers have it. */
  public int numberOf(int index) {
    return numbers[index];
  }

  public boolean isComment(int index) {
    return !lines.get(index).isBlank() && form.codeOf(lines.get(index)) == null;
  }

  private final class Reader {
    private final Path file;
    private final int includedAt;
    private final int depth;
    private final Includes includes;
    private final Warnings warnings;
    private final StringBuilder text = new StringBuilder();
    private String name;
    private int number;
    private int index;
    private int firstNumber;
    private int firstIndex;
    private int lastIndex;
    private char quote;
    private boolean continued;
    private int disabled;

    Reader(Path file, int includedAt, int depth, Includes includes, Warnings warnings) {
      this.file = file;
      this.name = file.toString();
      this.includedAt = includedAt;
      this.depth = depth;
      this.includes = includes;
      this.warnings = warnings;
    }

    void read(List<String> all) {
      boolean inDirective = false;
      for (index = 0; index < all.size(); index++) {
        String line = all.get(index);
        number++;
        if (includedAt < 0) {
          numbers[index] = number;
        }
        boolean isDirective =
            line.stripLeading().startsWith("#") && !(form.fixed() && line.startsWith("     #"));
        if (isDirective && !inDirective) {
          directive(line.strip());
        }
        SourceForm.Code code =
            isDirective || inDirective || disabled > 0 ? null : form.codeOf(line);
        inDirective = (isDirective || inDirective) && line.endsWith("\\");
        if (code != null) {
          take(code);
        }
      }
      end();
    }

    private void directive(String line) {
      Matcher marker = MARKER.matcher(line);
      if (marker.matches()) {
        number = Integer.parseInt(marker.group(1)) - 1;
        if (!continued && marker.group(2) != null && !marker.group(2).equals(name)) {
          end();
          name = marker.group(2);
        }
      } else if (disabled > 0) {
        disabled +=
            line.matches("#\\s*if.*")
                ? 1
                : line.matches(disabled == 1 ? "#\\s*(?:endif|el).*" : "#\\s*endif.*") ? -1 : 0;
      } else if (line.matches("#\\s*if\\s+0\\b\\s*")) {
        disabled = 1;
      } else if (!continued && INCLUDE.matcher(line).matches()) {
        end();
        firstNumber = number;
        firstIndex = index;
        include(line);
      }
    }

    private void take(SourceForm.Code code) {
      String line = code.text();
      if (form.fixed() ? !code.continues() : !continued) {
        end();
      } else if (!form.fixed() && line.stripLeading().startsWith("&")) {
        line = line.stripLeading().substring(1);
      } else if (!form.fixed() && quote == 0) {
        text.append(' ');
      }
      for (int at = 0; at < line.length() && (quote != 0 || line.charAt(at) != '!'); at++) {
        char c = line.charAt(at);
        if (quote == 0 && c == ';') {
          end();
        } else if (c > ' ' || !text.isEmpty()) {
          firstNumber = text.isEmpty() ? number : firstNumber;
          firstIndex = text.isEmpty() ? index : firstIndex;
          lastIndex = index;
          int hollerith = form.fixed() && quote == 0 && (c == 'H' || c == 'h') ? hollerith() : 0;
          text.append(hollerith > 0 ? "''" : c);
          at += hollerith;
          quote = Lexer.quoteAfter(quote, c);
        }
      }
      int end = text.length();
      while (end > 0 && text.charAt(end - 1) <= ' ') {
        end--;
      }
      continued = !form.fixed() && end > 0 && text.charAt(end - 1) == '&';
      if (continued) {
        text.setLength(end - 1);
      }
    }

    /**
     * If the text ends with the count of a constant such as {@code 5HHELLO}, takes that off and
     * gives it.
     */
    private int hollerith() {
      int start = text.length();
      while (start > 0 && Character.isDigit(text.charAt(start - 1))) {
        start--;
      }
      String before = text.substring(Math.max(0, start - 40), start).stripTrailing();
      if (start == text.length()
          || text.length() - start > 3
          || before.isEmpty()
          || "(,/=".indexOf(before.charAt(before.length() - 1)) < 0) {
        return 0;
      }
      int count = Integer.parseInt(text.substring(start));
      text.setLength(start);
      return count;
    }

    private void end() {
      String whole = text.toString().strip();
      text.setLength(0);
      quote = 0;
      if (whole.regionMatches(true, 0, "include", 0, "include".length())
          && INCLUDE.matcher(whole).matches()) {
        include(whole);
      } else if (!whole.isEmpty()) {
        statements.add(
            new Statement(
                whole,
                name,
                firstNumber,
                includedAt < 0 ? firstIndex : includedAt,
                includedAt < 0 ? lastIndex : includedAt));
      }
    }

    private void include(String line) {
      String wanted = INCLUDE.matcher(line).replaceFirst("$1");
      Path found = depth < DEEPEST_INCLUDE ? includes.find(wanted, file) : null;
      if (found == null || found.equals(file)) {
        warnings.add(
            name,
            firstNumber,
            depth >= DEEPEST_INCLUDE
                ? wanted + " is included more than " + DEEPEST_INCLUDE + " deep"
                : found == null
                    ? "the included file " + wanted + " was not found"
                    : wanted + " includes itself");
      } else {
        new Reader(found, includedAt < 0 ? firstIndex : includedAt, depth + 1, includes, warnings)
            .read(TextFile.read(found).lines().toList());
      }
    }
  }
}
