package dev.stacktrack.base;

import java.util.ArrayList;
import java.util.List;

/** Splits a line into words as a POSIX shell does, and expands nothing. */
public final class ShellWords {
  private ShellWords() {}

  /** Throws {@link IllegalArgumentException}, with a clause on why, for an unclosed quote. */
  public static List<String> split(String line) {
    List<String> words = new ArrayList<>();
    StringBuilder word = null;
    char quote = 0;
    for (int at = 0; at < line.length(); at++) {
      char c = line.charAt(at);
      if (quote == 0 && Character.isWhitespace(c)) {
        if (word != null) {
          words.add(word.toString());
        }
        word = null;
        continue;
      }
      char next = at + 1 < line.length() ? line.charAt(at + 1) : 0;
      if (c == '\\' && next == '\n' && quote != '\'') {
        at++;
        continue;
      }
      word = word == null ? new StringBuilder() : word;
      if (c == '\\' && next != 0 && (quote == 0 || (quote == '"' && "\"\\$`".indexOf(next) >= 0))) {
        word.append(next);
        at++;
      } else if (quote == 0 ? c == '"' || c == '\'' : c == quote) {
        quote = quote == 0 ? c : 0;
      } else {
        word.append(c);
      }
    }
    if (quote != 0) {
      throw new IllegalArgumentException("a " + quote + " is not closed");
    }
    if (word != null) {
      words.add(word.toString());
    }
    return words;
  }
}
