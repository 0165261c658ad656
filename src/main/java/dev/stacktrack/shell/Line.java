package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.ShellWords;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;

/** A command line, taken apart by its verb's usage. */
final class Line {
  private final Map<String, String> options = new HashMap<>();
  private final List<String> operands = new ArrayList<>();

  /** {@code words} come after the verb's name. */
  Line(Verb verb, List<String> words) {
    Map<String, Boolean> known = verb.options();
    for (Iterator<String> rest = words.iterator(); rest.hasNext(); ) {
      String word = rest.next();
      String[] parts = word.split("=", 2);
      Boolean takesValue = known.get(parts[0]);
      if (takesValue != null) {
        options.put(
            parts[0],
            !takesValue ? "" : parts.length > 1 ? parts[1] : rest.hasNext() ? rest.next() : "");
      } else if (word.startsWith("--")) {
        throw new Failure("there is no option " + word + "; usage: " + verb.usage());
      } else {
        operands.add(word);
      }
    }
    long needed = verb.operands().stream().filter(each -> !each.startsWith("[")).count();
    if (operands.size() < needed
        || (!operands.isEmpty() && verb.operandAt(operands.size() - 1).isEmpty())) {
      throw new Failure("usage: " + verb.usage());
    }
  }

  /**
   * Splits at white space outside quotes, and keeps the quotes. A "#" that starts a word ends the
   * line.
   */
  static List<String> words(String text) {
    List<String> words = new ArrayList<>();
    int start = -1;
    char quote = 0;
    for (int at = 0; at < text.length(); at++) {
      char c = text.charAt(at);
      if (quote == 0 && Character.isWhitespace(c)) {
        if (start >= 0) {
          words.add(text.substring(start, at));
        }
        start = -1;
      } else if (start < 0 && c == '#') {
        return words;
      } else {
        start = start < 0 ? at : start;
        at += c == '\\' && quote != '\'' ? 1 : 0;
        quote = quote == 0 ? (c == '"' || c == '\'' ? c : 0) : c == quote ? 0 : quote;
      }
    }
    if (start >= 0) {
      words.add(text.substring(start));
    }
    return words;
  }

  /** So that {@link #word} and a selector read it back. */
  static String quoted(String text) {
    return text.matches("[A-Za-z_]\\w*+")
        ? text
        : "\"" + text.replace("\\", "\\\\").replace("\"", "\\\"") + "\"";
  }

  boolean has(String option) {
    return options.containsKey(option);
  }

  long positive(String option, long otherwise) {
    String value = options.get(option);
    if (value != null && !value.matches("0*[1-9]\\d{0,17}")) {
      throw new Failure(option + " needs a number above 0");
    }
    return value == null ? otherwise : Long.parseLong(value);
  }

  int size() {
    return operands.size();
  }

  /** An operand without its quotes. */
  String word(int index) {
    try {
      return String.join(" ", ShellWords.split(operands.get(index)));
    } catch (IllegalArgumentException e) {
      throw new Failure(String.valueOf(e.getMessage()), e);
    }
  }

  /** The operands from one on, as selectors. vrc's scripts wrap those in single quotes. */
  String selectors(int from) {
    return operands.subList(from, operands.size()).stream()
        .map(
            word ->
                word.length() > 1 && word.startsWith("'") && word.endsWith("'")
                    ? unwrapped(word.substring(1, word.length() - 1))
                    : word)
        .collect(Collectors.joining(" "));
  }

  private static String unwrapped(String word) {
    return word.matches("[\\w:~<>]+\\([\\w:<>,*& ]*\\)(?: const)?") ? quoted(word) : word;
  }
}
