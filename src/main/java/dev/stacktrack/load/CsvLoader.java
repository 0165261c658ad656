package dev.stacktrack.load;

import dev.stacktrack.store.Unit;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.apache.commons.csv.CSVFormat;
import org.apache.commons.csv.CSVParser;
import org.apache.commons.csv.CSVRecord;

/**
 * Reads a table of callers and callees, separated by commas, semicolons, tabs or bars. With a
 * header row, the two columns may stand in any order among others, and under a title.
 */
final class CsvLoader {
  private static final List<Character> SEPARATORS = List.of('\t', ';', ',', '|');
  private static final int SAMPLE_LINES = 50;
  private static final int MOST_TITLE_ROWS = 5;
  private static final Pattern SEPARATOR_LINE =
      Pattern.compile("(?i)\"?sep=([^\"\\r\\n])\"?\\r?\\n");
  private static final Pattern CALLER =
      Pattern.compile(
          "(?i)#? ?(?:(?:caller|calling)(?:[ _]?(?:name|function|id))?s?|from|source|src|parent)");
  private static final Pattern CALLEE =
      Pattern.compile(
          "(?i)(?:(?:callee|called)(?:[ _]?(?:name|function|id))?s?|to|target|dst|dest|destination|child)");
  private static final Pattern TWO_SYMBOLS =
      Pattern.compile(
          "\\s*\"?[A-Za-z_][\\w.$@/-]*\"?\\s*[\\t;,|]\\s*\"?[A-Za-z_][\\w.$@/-]*\"?\\s*");

  private record Row(List<String> cells, long line) {}

  private CsvLoader() {}

  /** The one that most lines have outside quotes and parentheses; 0 if that isn't half of them. */
  static char separatorOf(String head) {
    Matcher declared = SEPARATOR_LINE.matcher(head);
    if (declared.lookingAt()) {
      return declared.group(1).charAt(0);
    }
    List<String> lines =
        head.lines()
            .filter(line -> !line.isBlank() && !line.startsWith("#"))
            .limit(SAMPLE_LINES)
            .map(
                line ->
                    line.replaceAll("\"[^\"]*+\"|\\([^()]*+\\)", "x")
                        .replaceAll("(?:(?<![ \\t])[ \\t]++)?([;,|])[ \\t]*+", "$1")
                        .strip())
            .toList();
    char best = 0;
    long most = Math.max(0, (lines.size() - 1) / 2);
    for (char separator : SEPARATORS) {
      long count = lines.stream().filter(line -> line.indexOf(separator) >= 0).count();
      if (count > most) {
        best = separator;
        most = count;
      }
    }
    return best;
  }

  /**
   * For a file that nobody named: whether it has a header that says so, or two symbols in each
   * line.
   */
  static boolean isSurelyTable(String head, String name) {
    List<String> lines = head.lines().filter(line -> !line.isBlank()).limit(SAMPLE_LINES).toList();
    String first = lines.get(0).toLowerCase(Locale.ROOT);
    return (first.contains("caller") && first.contains("callee") && first.length() < 100)
        || (name.matches("(?is).*\\.(?:[ct]sv|txt)(?:\\.gz)?|[^.]*")
            && lines.stream().allMatch(TWO_SYMBOLS.asMatchPredicate()));
  }

  static void load(Input input, Unit unit) {
    List<Row> rows = rows(input);
    int caller = 0;
    int callee = 1;
    int header = -1;
    for (int i = 0; i < Math.min(rows.size(), MOST_TITLE_ROWS) && header < 0; i++) {
      List<String> cells = rows.get(i).cells;
      if (column(cells, CALLER) >= 0 && column(cells, CALLEE) >= 0) {
        header = i;
        caller = column(cells, CALLER);
        callee = column(cells, CALLEE);
      } else if (cells.size() == 2
          && !cells.get(0).startsWith("#")
          && TWO_SYMBOLS.matcher(String.join(",", cells)).matches()) {
        break;
      }
    }
    int width = header < 0 ? 2 : rows.get(header).cells.size();
    for (Row row : rows.subList(header + 1, rows.size())) {
      List<String> cells = row.cells;
      // Tables that were joined each bring their header.
      if (cells.get(0).startsWith("#") || (header >= 0 && cells.equals(rows.get(header).cells))) {
        continue;
      }
      if (cells.size() > width) {
        throw input.wrong(
            row.line,
            "this row has "
                + cells.size()
                + " columns, not "
                + width
                + "; quote a name that holds the separator"
                + (header < 0 ? ", or name the columns caller and callee in a header" : ""));
      }
      if (cells.size() <= Math.max(caller, callee)
          || cells.get(caller).isEmpty()
          || cells.get(callee).isEmpty()) {
        throw input.wrong(row.line, "this row lacks its caller or its callee");
      }
      unit.site(unit.named(cells.get(caller)), unit.named(cells.get(callee)), Unit.SiteKind.DIRECT);
    }
  }

  private static int column(List<String> cells, Pattern title) {
    return IntStream.range(0, cells.size())
        .filter(i -> title.matcher(cells.get(i)).matches())
        .findFirst()
        .orElse(-1);
  }

  /** Those that aren't empty, without their empty cells at the end. */
  private static List<Row> rows(Input input) {
    String text = input.text();
    CSVFormat format =
        CSVFormat.RFC4180
            .builder()
            .setDelimiter(separatorOf(text))
            .setIgnoreSurroundingSpaces(true)
            .get();
    List<Row> rows = new ArrayList<>();
    long line = 1;
    String table =
        SEPARATOR_LINE.matcher(text).lookingAt() ? text.substring(text.indexOf('\n')) : text;
    try (CSVParser parser = CSVParser.parse(table, format)) {
      for (CSVRecord record : parser) {
        List<String> cells = new ArrayList<>();
        record.forEach(
            cell -> cells.add(cell.replace('\u00a0', ' ').replace('\ufeff', ' ').strip()));
        while (!cells.isEmpty() && cells.get(cells.size() - 1).isEmpty()) {
          cells.remove(cells.size() - 1);
        }
        if (!cells.isEmpty()) {
          rows.add(new Row(cells, line));
        }
        line = parser.getCurrentLineNumber() + 1;
      }
    } catch (IOException | UncheckedIOException e) {
      throw input.wrong(line, "a quote is not closed, or text follows it");
    }
    return rows;
  }
}
