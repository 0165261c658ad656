package dev.stacktrack.load;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.store.Unit;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Reads the rows of the table {@code xrefs} from what {@code mysqldump}, or sqlite3's {@code
 * .dump}, writes. No statement is run, and other tables are passed over.
 */
final class SqlDumpLoader {
  private static final String TABLE = "xrefs";

  /** A string has the quote {@code '}, a name has {@code `} or none, and the end has no text. */
  private record Token(String text, char quote, int at) {
    boolean is(String word) {
      return quote == 0 && text.equalsIgnoreCase(word);
    }

    boolean isEnd() {
      return quote == 0 && text.isEmpty();
    }
  }

  private final Input input;
  private final Unit unit;
  private final String text;
  private final boolean backslashes;
  private List<String> columns = List.of("caller", "callee");
  private boolean found;
  private int at;

  private SqlDumpLoader(Input input, Unit unit) {
    this.input = input;
    this.unit = unit;
    // Other tables may hold any bytes, so only the names are held to be UTF-8.
    this.text = new String(input.bytes(), UTF_8);
    this.backslashes = !text.startsWith("PRAGMA ");
  }

  static void load(Input input, Unit unit, Messages messages) {
    SqlDumpLoader loader = new SqlDumpLoader(input, unit);
    loader.read();
    if (loader.text.contains("-- Dumping data")
        && loader.text.lastIndexOf("-- Dump completed") < 0) {
      messages.say(
          "warning: " + input.path() + " lacks mysqldump's last line, so it may be cut short");
    }
  }

  private void read() {
    for (Token token = scan(); !token.isEnd(); token = scan()) {
      if (token.is("CREATE")) {
        token = create();
      } else if (token.is("INSERT") || token.is("REPLACE")) {
        token = insert();
      }
      while (!token.is(";") && !token.isEnd()) {
        token = scan();
      }
    }
    if (!found) {
      throw new Failure(input.path() + " is an SQL dump with no table xrefs(caller, callee)");
    }
  }

  private Token create() {
    Token name = scan();
    boolean isTable = name.is("TABLE");
    Token token = name;
    while (isTable && !token.is("(") && !token.is(";") && !token.isEnd()) {
      name = token;
      token = scan();
    }
    if (isTable && token.is("(") && name.text.equalsIgnoreCase(TABLE)) {
      found = true;
      columns = names();
    }
    return token;
  }

  private Token insert() {
    Token name = scan();
    Token token = name;
    while (!token.is("(")
        && !token.is("VALUES")
        && !token.is("VALUE")
        && !token.is(";")
        && !token.isEnd()) {
      name = token;
      token = scan();
    }
    if (!name.text.equalsIgnoreCase(TABLE)) {
      return token;
    }
    found = true;
    List<String> order = token.is("(") ? names() : columns;
    token = token.is("(") ? scan() : token;
    if (!order.contains("caller") || !order.contains("callee")) {
      throw wrong(token, "the table xrefs has no columns caller and callee");
    }
    do {
      row(order);
      token = scan();
    } while (token.is(","));
    if (token.isEnd()) {
      throw wrong(token, "");
    }
    return token;
  }

  /** The first word of each item, up to the parenthesis that closes the list. */
  private List<String> names() {
    List<String> names = new ArrayList<>();
    boolean first = true;
    for (int depth = 1; depth > 0; ) {
      Token token = scan();
      if (token.isEnd()) {
        throw wrong(token, "");
      }
      if (first
          && !(token.quote == 0
              && token.text.matches(
                  "(?i)PRIMARY|KEY|INDEX|UNIQUE|CONSTRAINT|FOREIGN|FULLTEXT|CHECK"))) {
        names.add(token.text.toLowerCase(Locale.ROOT));
      }
      depth += token.is("(") ? 1 : token.is(")") ? -1 : 0;
      first = depth == 1 && token.is(",");
    }
    return names;
  }

  private void row(List<String> order) {
    Token start = scan();
    if (!start.is("(")) {
      throw wrong(start, "expected a row in parentheses");
    }
    List<@Nullable String> values = new ArrayList<>();
    Token token;
    do {
      Token value = scan();
      // A string may follow its character set, as in _binary 'x', and a number its sign.
      for (token = scan(); !token.is(",") && !token.is(")"); token = scan()) {
        if (token.isEnd() || token.is(";") || token.is("(") || value.quote != 0) {
          throw wrong(token, "expected a comma or the end of the row");
        }
        value = token;
      }
      values.add(valueOf(value));
    } while (token.is(","));
    if (values.size() != order.size()) {
      throw wrong(
          start, "this row has " + values.size() + " of the table's " + order.size() + " values");
    }
    String caller = values.get(order.indexOf("caller"));
    String callee = values.get(order.indexOf("callee"));
    if ((caller + callee).indexOf('\ufffd') >= 0) {
      throw wrong(start, "a name is not UTF-8; dump with --default-character-set=utf8mb4");
    }
    SqliteLoader.addRow(unit, caller, callee);
  }

  private static @Nullable String valueOf(Token token) {
    if (token.quote == 0 && token.text.matches("0x(?:\\p{XDigit}{2})++")) {
      return new String(HexFormat.of().parseHex(token.text.substring(2)), UTF_8);
    }
    return token.is("NULL") ? null : token.text;
  }

  private Token scan() {
    skipSpace();
    int start = at;
    if (at >= text.length()) {
      return new Token("", '\0', Math.max(0, text.length() - 1));
    }
    char first = text.charAt(at++);
    if (first == '\'' || first == '"' || first == '`') {
      return new Token(quoted(first, start), first, start);
    }
    while (isWordPart(first) && at < text.length() && isWordPart(text.charAt(at))) {
      at++;
    }
    return new Token(text.substring(start, at), '\0', start);
  }

  private static boolean isWordPart(char c) {
    return Character.isLetterOrDigit(c) || c == '_';
  }

  private String quoted(char quote, int start) {
    StringBuilder value = new StringBuilder();
    while (at < text.length()) {
      char c = text.charAt(at++);
      if (c == '\\' && backslashes && quote != '`' && at < text.length()) {
        int known = "0bnrtZ".indexOf(text.charAt(at++));
        value.append(known < 0 ? text.charAt(at - 1) : "\0\b\n\r\t\032".charAt(known));
      } else if (c != quote) {
        value.append(c);
      } else if (at < text.length() && text.charAt(at) == quote) {
        value.append(text.charAt(at++));
      } else {
        return value.toString();
      }
    }
    throw input.wrong(
        TextFile.lineAt(text, start), "a string is not closed; the dump may be cut short");
  }

  private void skipSpace() {
    while (at < text.length()) {
      if (text.startsWith("/*", at)) {
        int end = text.indexOf("*/", at + 2);
        at = end < 0 ? text.length() : end + 2;
      } else if (text.startsWith("--", at) || text.charAt(at) == '#') {
        while (at < text.length() && text.charAt(at) != '\n' && text.charAt(at) != '\r') {
          at++;
        }
      } else if (Character.isWhitespace(text.charAt(at))
          || Character.isSpaceChar(text.charAt(at))) {
        at++;
      } else {
        return;
      }
    }
  }

  private Failure wrong(Token token, String problem) {
    return input.wrong(
        TextFile.lineAt(text, token.at),
        token.isEnd() ? "the dump ends within a statement; make it again" : problem);
  }
}
