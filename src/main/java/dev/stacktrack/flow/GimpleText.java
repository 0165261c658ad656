package dev.stacktrack.flow;

import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Demangler;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Makes a dump's statements readable, and takes them apart. String literals stay as they are. */
final class GimpleText {
  private static final String STRING = "\"(?:[^\"\\\\]++|\\\\.)*+\"";
  private static final String PLACE = "\\[(?:([^\\[\\]]*?):)?(\\d{1,9}):\\d+(?: discrim \\d+)?] ?";
  private static final Pattern LEADING_PLACE =
      Pattern.compile(
          "\\s*(?:\\[(?:(.+?):)?(\\d{1,9}):\\d+(?: discrim \\d+)?] ?)?(?:\\[(?:LP|MNT) -?\\d+] )?");
  private static final Pattern NOISE =
      Pattern.compile(
          "(" + STRING + ")|" + PLACE + "|(?<![\\w.$]|->)([\\w.$]++)((?:\\((?:D|ab)\\))*+)|\\{v}");
  private static final Pattern VERSION = Pattern.compile("_\\d+$");

  /** A line of a dump, without the place that it starts with. */
  record Placed(@Nullable SourceLocation place, String text) {}

  private GimpleText() {}

  static Placed placed(String line, @Nullable String directory) {
    Matcher start = LEADING_PLACE.matcher(line);
    boolean known =
        start.lookingAt()
            && start.group(1) != null
            && !start.group(1).startsWith("<")
            && !start.group(2).equals("0");
    return new Placed(
        known
            ? new SourceLocation(
                directory,
                start.group(1).replaceFirst("^\\./", ""),
                Integer.parseInt(start.group(2)))
            : null,
        line.substring(start.end()));
  }

  /** Without places, and with the versions of a variable as the variable. */
  static String cleaned(String text, Set<String> variables) {
    return NOISE
        .matcher(text)
        .replaceAll(
            found -> {
              String word = found.group(4);
              String kept = found.group(1) != null ? found.group(1) : word == null ? "" : word;
              if (word != null && !variables.contains(word)) {
                String stem = VERSION.matcher(word).replaceFirst("");
                kept =
                    variables.contains(stem) || (!stem.isEmpty() && !found.group(5).isEmpty())
                        ? stem
                        : word;
              }
              return Matcher.quoteReplacement(kept);
            });
  }

  /** With C++ symbols as names. */
  static String demangled(String text) {
    return !text.contains("_Z")
        ? text
        : Pattern.compile(STRING + "|\\b_Z[\\w.]+")
            .matcher(text)
            .replaceAll(
                found ->
                    Matcher.quoteReplacement(
                        found.group().startsWith("_") ? bare(found.group()) : found.group()));
  }

  /** A symbol's source name, with no parameters. */
  static String bare(String symbol) {
    String name = Demangler.sourceName(symbol);
    int close = name.lastIndexOf(')');
    int open = close < 0 || name.indexOf("::", close) >= 0 ? -1 : opening(name, close);
    return open > 0 ? name.substring(0, open) : name;
  }

  /** The same text with each string literal's content blanked, so that offsets agree. */
  static String masked(String text) {
    return text.indexOf('"') < 0
        ? text
        : Pattern.compile(STRING)
            .matcher(text)
            .replaceAll(found -> "\"" + "x".repeat(found.group().length() - 2) + "\"");
  }

  /** The parenthesis that the one at {@code close} closes, or -1. */
  static int opening(String text, int close) {
    int depth = 0;
    for (int at = close; at >= 0; at--) {
      depth += text.charAt(at) == ')' ? 1 : text.charAt(at) == '(' ? -1 : 0;
      if (depth == 0) {
        return at;
      }
    }
    return -1;
  }

  /** The last word of each item in a signature's parentheses. */
  static List<String> parameters(String signature) {
    int close = signature.lastIndexOf(')');
    List<String> names = new ArrayList<>();
    int depth = 0;
    for (int at = close < 0 ? 0 : opening(signature, close) + 1; at > 0 && at <= close; at++) {
      char c = signature.charAt(at);
      if (at == close || (c == ',' && depth == 0)) {
        String before = signature.substring(0, at);
        names.add(before.substring(Math.max(before.lastIndexOf(' '), before.lastIndexOf('(')) + 1));
      }
      depth += c == '(' || c == '<' ? 1 : c == ')' || c == '>' ? -1 : 0;
    }
    names.removeAll(List.of("", "void", "..."));
    return names;
  }
}
