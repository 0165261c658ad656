package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.Direction;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;

/** The commands that hide, show and label functions. */
final class FilterVerbs {
  private static final String OPERANDS = " [--callers] [--callees] FUNCTION...";

  private final Shell shell;
  private final Workbench bench;

  FilterVerbs(Shell shell) {
    this.shell = shell;
    this.bench = shell.bench;
  }

  List<Verb> verbs() {
    return List.of(
        new Verb(
            "omit" + OPERANDS,
            "Hide these; with an option, all their callers or callees too.",
            line -> bench.omit(extended(line))),
        new Verb("keep" + OPERANDS, "Show these again.", line -> bench.keep(extended(line), false)),
        new Verb(
            "only" + OPERANDS,
            "Show nothing but these, and those of other only and keep commands.",
            line -> bench.keep(extended(line), true)),
        new Verb(
            "reset [--filters] [--labels]", "Drop the filters, the labels, or both.", this::reset),
        new Verb(
            "label LABEL [FUNCTION...]",
            "Give these a label, or list those that have it.",
            this::label),
        new Verb("labels FUNCTION...", "List the labels of these.", this::labels));
  }

  private BitSet extended(Line line) {
    BitSet named = shell.leniently(line.selectors(0)).functions();
    BitSet all = (BitSet) named.clone();
    for (Direction direction : Direction.values()) {
      if (line.has("--" + direction.word())) {
        all.or(Selectors.transitive(bench.graph(), named, direction));
      }
    }
    return all;
  }

  private void reset(Line line) {
    if (line.has("--filters") || !line.has("--labels")) {
      bench.resetFilters();
    }
    if (line.has("--labels") || !line.has("--filters")) {
      bench.labels().clear();
    }
  }

  private void label(Line line) {
    String label = line.word(0);
    if (!label.matches("[\\p{L}\\d_.-]+")) {
      throw new Failure("a label is a word of letters, digits, _, - and ., unlike " + label);
    }
    if (line.size() > 1) {
      bench.label(label, shell.leniently(line.selectors(1)).functions());
    } else {
      List<String> names = bench.graph().names().shown();
      Output.printLines(
          bench.labels().getOrDefault(label, new BitSet()).stream()
              .mapToObj(names::get)
              .sorted()
              .toList());
    }
  }

  private void labels(Line line) {
    List<String> names = bench.graph().names().shown();
    List<String> lines = new ArrayList<>();
    for (int node : bench.view().sorted(shell.strictly(line.selectors(0)).functions())) {
      List<String> its =
          bench.labels().entrySet().stream()
              .filter(each -> each.getValue().get(node))
              .map(Map.Entry::getKey)
              .toList();
      if (!its.isEmpty()) {
        lines.add(names.get(node) + ": " + String.join(", ", its));
      }
    }
    Output.printLines(lines);
  }
}
