package dev.stacktrack.fortran;

import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Tells fixed form from free form, and finds the code in a line of either. */
record SourceForm(boolean fixed, int width) {
  private static final int LABEL_COLUMNS = 5;
  private static final int CARD_COLUMNS = 72;
  private static final Pattern FIXED_NAME = Pattern.compile("(?is).*\\.(?:f|for|ftn|fpp|f77)");
  private static final Pattern FREE_NAME = Pattern.compile("(?is).*\\.[fi](?:9\\d|[01]\\d)");
  private static final Pattern CARD_NUMBER = Pattern.compile("&|[\\w ]{0,7}\\d|[A-Z]{2,8}");

  /** A line's code. In fixed form, {@code continues} is whether it goes on from the line before. */
  record Code(String text, boolean continues) {}

  /**
   * By the extension, unless the content contradicts it. Lines may be long unless cards are
   * numbered.
   */
  static SourceForm of(String name, List<String> lines) {
    if (FREE_NAME.matcher(name).matches()) {
      return new SourceForm(false, Integer.MAX_VALUE);
    }
    boolean cards = FIXED_NAME.matcher(name).matches();
    int width = CARD_COLUMNS;
    for (String line : lines) {
      if (line.isBlank() || line.stripLeading().startsWith("!") || line.startsWith("#")) {
        continue;
      }
      if ("cC*".indexOf(line.charAt(0)) >= 0) {
        cards |=
            !line.matches(
                "(?i)c(?:all|ontains|haracter|omplex|lass|ase|ommon|lose|ycle|ontinue)\\b.*|\\w+\\s*[=(%].*");
        continue;
      }
      String code =
          line.indexOf('!') < 0
              ? line.stripTrailing()
              : line.substring(0, line.indexOf('!')).stripTrailing();
      String margin = code.substring(0, Math.min(code.length(), LABEL_COLUMNS)).split("\t", 2)[0];
      if (!margin.matches("[dD]?[\\d ]*")
          || (code.endsWith("&")
              && code.length() != CARD_COLUMNS + 1
              && code.length() > LABEL_COLUMNS + 1)) {
        return new SourceForm(false, Integer.MAX_VALUE);
      }
      boolean standsApart =
          code.length() <= CARD_COLUMNS + 8 && code.startsWith("   ", CARD_COLUMNS - 3);
      if (code.length() > CARD_COLUMNS
          && !standsApart
          && !CARD_NUMBER.matcher(code.substring(CARD_COLUMNS)).matches()) {
        width = Integer.MAX_VALUE;
      }
    }
    return new SourceForm(cards, cards ? width : Integer.MAX_VALUE);
  }

  /** Null for a comment or an empty line. A line that only OpenMP compiles is code. */
  @Nullable Code codeOf(String whole) {
    String line = whole;
    if (!fixed) {
      String start = line.stripLeading();
      line = start.startsWith("!$ ") || start.startsWith("!$&") ? start.substring(2) : line;
      return line.isBlank() || line.stripLeading().startsWith("!") ? null : new Code(line, false);
    }
    if (line.length() > LABEL_COLUMNS
        && line.charAt(1) == '$'
        && line.substring(2, LABEL_COLUMNS).matches("[\\d ]*")) {
      line = "  " + line.substring(2);
    }
    int tab = line.indexOf('\t');
    if (tab >= 0 && tab <= LABEL_COLUMNS && line.substring(0, tab).matches("[\\d ]*")) {
      boolean marked =
          tab + 1 < line.length() && line.charAt(tab + 1) >= '1' && line.charAt(tab + 1) <= '9';
      line =
          (line.substring(0, tab) + "     ").substring(0, LABEL_COLUMNS)
              + (marked ? "" : " ")
              + line.substring(tab + 1);
    }
    line = line.substring(0, Math.min(line.length(), width));
    int start = line.length() - line.stripLeading().length();
    if (line.isBlank()
        || "cC*dD".indexOf(line.charAt(0)) >= 0
        || (line.charAt(start) == '!' && start != LABEL_COLUMNS)) {
      return null;
    }
    if (line.length() <= LABEL_COLUMNS) {
      return new Code(line, false);
    }
    boolean continues = line.charAt(LABEL_COLUMNS) != ' ' && line.charAt(LABEL_COLUMNS) != '0';
    return new Code(
        (continues ? "" : line.substring(0, LABEL_COLUMNS) + " ")
            + line.substring(LABEL_COLUMNS + 1),
        continues);
  }
}
