package dev.stacktrack.fortran;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Gives the tokens of a statement as the parser asks for them. Fortran reserves no word, and in
 * fixed form a blank means nothing, so only the parser knows where a keyword ends. Both forms are
 * therefore read without blanks, in lower case, and with their strings emptied.
 */
final class Lexer {
  /** A statement that the parser doesn't understand. */
  static final class Unparsable extends RuntimeException {
    private static final long serialVersionUID = 1;

    Unparsable(String why) {
      super(why, null, false, false);
    }
  }

  private final String text;
  private int at;

  Lexer(Statement statement) {
    String source = statement.text();
    StringBuilder plain = new StringBuilder(source.length());
    char quote = 0;
    for (int i = 0; i < source.length(); i++) {
      char c = source.charAt(i);
      if (quote == 0 && c > ' ') {
        plain.append(c == '"' ? '\'' : Character.toLowerCase(c));
      }
      quote = quoteAfter(quote, c);
    }
    text = plain.toString();
    digits(); // Its label.
  }

  static boolean isWordPart(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || isDigit(c) || c == '_' || c == '$';
  }

  static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }

  /** The quote that is open after a character, or 0. */
  static char quoteAfter(char open, char c) {
    return open == 0 ? (c == '"' || c == '\'' ? c : 0) : c == open ? 0 : open;
  }

  int position() {
    return at;
  }

  void rewind(int position) {
    at = position;
  }

  /** 0 at the end. */
  char peek() {
    return peek(0);
  }

  char peek(int ahead) {
    return at + ahead < text.length() ? text.charAt(at + ahead) : 0;
  }

  boolean atEnd() {
    return at >= text.length();
  }

  boolean sees(String token) {
    return text.startsWith(token, at);
  }

  boolean seesName() {
    return isWordPart(peek()) && !isDigit(peek());
  }

  boolean accept(String token) {
    boolean found = sees(token);
    at += found ? token.length() : 0;
    return found;
  }

  /** The first of some tokens that comes next; empty if none does. */
  String acceptAny(List<String> tokens) {
    for (String token : tokens) {
      if (accept(token)) {
        return token;
      }
    }
    return "";
  }

  void expect(String token) {
    if (!accept(token)) {
      throw new Unparsable("expected " + token);
    }
  }

  void expectEnd() {
    if (!atEnd()) {
      throw new Unparsable("unexpected " + peek());
    }
  }

  String name() {
    if (!seesName()) {
      throw new Unparsable("expected a name");
    }
    int start = at;
    while (isWordPart(peek())) {
      at++;
    }
    return text.substring(start, at);
  }

  /**
   * Takes {@code name=} or {@code name=>}, whichever {@code sign} is, and gives the name; else
   * null.
   */
  @Nullable String nameBefore(String sign) {
    int start = at;
    String name = seesName() ? name() : null;
    if (name != null && accept(sign) && peek() != '=' && peek() != '>') {
      return name;
    }
    at = start;
    return null;
  }

  String digits() {
    int start = at;
    while (isDigit(peek())) {
      at++;
    }
    return text.substring(start, at);
  }

  /** An operator such as {@code .and.}, which is not taken; empty if none comes next. */
  String dotted() {
    int end = at + 1;
    while (end < text.length() && text.charAt(end) >= 'a' && text.charAt(end) <= 'z') {
      end++;
    }
    return peek() == '.' && end > at + 1 && text.startsWith(".", end)
        ? text.substring(at, end + 1)
        : "";
  }

  /** Takes what stands in the parentheses or brackets that come next, and gives it. */
  String group() {
    int start = at;
    int depth = 0;
    do {
      depth += peek() == '(' || peek() == '[' ? 1 : peek() == ')' || peek() == ']' ? -1 : 0;
      if (at++ >= text.length()) {
        throw new Unparsable("a parenthesis is not closed");
      }
    } while (depth > 0);
    return text.substring(Math.min(start + 1, at - 1), at - 1);
  }

  /** Whether a token comes later, outside all parentheses. */
  boolean hasOuter(String token) {
    int depth = 0;
    for (int i = at; i < text.length(); i++) {
      char c = text.charAt(i);
      if (depth == 0 && text.startsWith(token, i)) {
        return true;
      }
      depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    }
    return false;
  }

  /**
   * Whether the rest is {@code variable = ...} or {@code variable => ...}. {@code do10i=1,5} is
   * not.
   */
  boolean isAssignment() {
    int start = at;
    try {
      do {
        if (!seesName()) {
          return false;
        }
        name();
        while (peek() == '(' || peek() == '[') {
          group();
        }
      } while (accept("%"));
      return accept("=") && !hasOuter(",");
    } finally {
      at = start;
    }
  }

  /** Takes the {@code name:} before a construct. */
  void skipConstructName() {
    int start = at;
    if (nameBefore(":") == null || peek() == ':') {
      at = start;
    }
  }
}
