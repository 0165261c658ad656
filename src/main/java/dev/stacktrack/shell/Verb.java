package dev.stacktrack.shell;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/**
 * A command of the shell.
 *
 * @param usage its name, its options in brackets, and its operands, of which those in brackets may
 *     be left out and one with "..." may be repeated. Parsing and completion go by it.
 */
record Verb(String usage, String summary, Consumer<Line> action) {
  String name() {
    return usage.split(" ", 2)[0];
  }

  /** Each with whether it takes a value. */
  Map<String, Boolean> options() {
    Map<String, Boolean> options = new LinkedHashMap<>();
    for (String word : usage.split(" ", -1)) {
      if (word.startsWith("[--")) {
        options.put(word.substring(1).replace("]", ""), !word.endsWith("]"));
      }
    }
    return options;
  }

  List<String> operands() {
    return Arrays.stream(usage.split(" ", -1))
        .skip(1)
        .filter(word -> !word.startsWith("[--") && !word.equals("N]"))
        .toList();
  }

  /** What the operand at an index is called, in capitals; empty if there can be none. */
  String operandAt(int index) {
    List<String> operands = operands();
    String last = operands.isEmpty() ? "" : operands.get(operands.size() - 1);
    String word = index < operands.size() ? operands.get(index) : last.contains("...") ? last : "";
    return word.replace("[", "").replace("]", "").replace("...", "");
  }
}
