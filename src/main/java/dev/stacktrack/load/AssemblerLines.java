package dev.stacktrack.load;

import dev.stacktrack.base.TextFile;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;

/** Splits GNU assembler source into statements, without comments. */
final class AssemblerLines {
  /** A label, whose word ends with a colon, or a directive or an instruction with its operands. */
  record Statement(String word, String operands) {
    boolean isLabel() {
      return word.endsWith(":");
    }

    String label() {
      return unquoted(word.substring(0, word.length() - 1));
    }

    /** The operands, split at commas. */
    List<String> list() {
      return Arrays.stream(operands.split(",", -1)).map(each -> unquoted(each.strip())).toList();
    }
  }

  private static final Set<String> PREFIXES =
      Set.of("notrack", "bnd", "cs", "ds", "data16", "rex64", "addr32");

  private AssemblerLines() {}

  static void read(Input input, Consumer<Statement> each) {
    String text = TextFile.lenient(input.bytes());
    StringBuilder statement = new StringBuilder();
    for (int at = 0; at < text.length(); at++) {
      char c = text.charAt(at);
      if (c == '"') {
        int close = at + 1;
        while (close < text.length() && text.charAt(close) != '"' && text.charAt(close) != '\n') {
          close += text.charAt(close) == '\\' ? 2 : 1;
        }
        if (!text.startsWith("\"", close)) {
          throw input.wrong(TextFile.lineAt(text, at), "a string is not closed");
        }
        statement.append(text, at, close + 1);
        at = close;
      } else if (c == '\'' && text.startsWith("\"", at + 1)) {
        at++;
      } else if (c == '/' && text.startsWith("/*", at)) {
        int close = text.indexOf("*/", at + 2);
        if (close < 0) {
          throw input.wrong(TextFile.lineAt(text, at), "a comment is not closed");
        }
        at = close + 1;
      } else if (startsComment(text, at, statement)) {
        int end = text.indexOf('\n', at);
        at = (end < 0 ? text.length() : end) - 1;
      } else if (c == '\n' || c == ';') {
        emit(statement, each);
      } else if (c > ' ' || !statement.isEmpty()) {
        statement.append(c);
        if (c == ':' && isOneWord(statement)) {
          emit(statement, each);
        }
      }
    }
    emit(statement, each);
  }

  /** On ARM, "#" starts a constant and "@" a comment; elsewhere "@" starts a suffix. */
  private static boolean startsComment(String text, int at, StringBuilder before) {
    char c = text.charAt(at);
    if (c != '#' && c != '@') {
      return c == '/' && text.startsWith("//", at);
    }
    char next = at + 1 < text.length() ? text.charAt(at + 1) : ' ';
    return before.isEmpty() || (c == '#' ? next != ':' : next <= ' ');
  }

  private static boolean isOneWord(StringBuilder text) {
    return text.charAt(0) == '"' || (text.indexOf(" ") < 0 && text.indexOf("\t") < 0);
  }

  private static void emit(StringBuilder statement, Consumer<Statement> each) {
    String text = statement.toString().strip();
    statement.setLength(0);
    while (!text.isEmpty()) {
      int end = text.charAt(0) == '"' ? text.length() : 0;
      while (end < text.length() && text.charAt(end) > ' ' && text.charAt(end) != '=') {
        end++;
      }
      String word = text.substring(0, end);
      text = text.substring(end).strip();
      if (!PREFIXES.contains(word)) {
        each.accept(
            text.startsWith("=")
                ? new Statement(".set", word + "," + text.substring(1))
                : new Statement(word, text));
        return;
      }
    }
  }

  static String unquoted(String text) {
    return text.length() > 1 && text.startsWith("\"") && text.endsWith("\"")
        ? text.substring(1, text.length() - 1)
        : text;
  }
}
