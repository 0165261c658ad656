package dev.stacktrack.flow;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.flow.Diagram.Node;
import dev.stacktrack.flow.Diagram.Ran;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Lines;
import dev.stacktrack.trace.Trace;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;

/**
 * Marks the nodes of a diagram by a trace. A line that ran shows only that its first node did. The
 * others follow from the calls that were seen and from the control flow, or stay in doubt.
 */
public final class Marking {
  private final Diagram diagram;
  private final List<Node> nodes;
  private final List<BitSet> dominators = new ArrayList<>();
  private final Deque<Node> proven = new ArrayDeque<>();

  private Marking(Diagram diagram) {
    this.diagram = diagram;
    this.nodes = diagram.nodes();
  }

  /** False if the trace has no lines of the function, so that only its calls could be used. */
  public static boolean apply(Diagram diagram, Trace trace) {
    return new Marking(diagram).mark(trace);
  }

  private boolean mark(Trace trace) {
    Function own = diagram.function();
    String symbol = Symbols.withoutCloneSuffix(own.symbol());
    String inlinedAs = GimpleText.bare(symbol).replaceFirst(".*::", "");
    Set<String> holders = new HashSet<>();
    List<Lines> lines = new ArrayList<>();
    for (Lines each : trace.lines()) {
      boolean named =
          each.inlined() != null
              ? each.inlined().equals(inlinedAs)
              : Symbols.withoutCloneSuffix(each.function().split("@", 2)[0]).equals(symbol);
      if (named && SourceLocation.mayBeOneFile(each.place(), own.location())) {
        holders.add(each.function());
      }
    }
    trace.lines().stream().filter(each -> holders.contains(each.function())).forEach(lines::add);
    Predicate<Function> isOwn =
        function ->
            Symbols.withoutCloneSuffix(function.symbol()).equals(symbol)
                && SourceLocation.mayBeOneFile(function.location(), own.location());
    findDominators();
    byLines(lines);
    byCalls(
        trace.edges().stream()
            .filter(
                edge ->
                    isOwn.test(edge.caller())
                        && (edge.kind() == CallKind.DIRECT || edge.kind() == CallKind.TAIL))
            .toList());
    if (CallTree.of(trace).calls().stream().map(Call::function).anyMatch(isOwn)) {
      prove(nodes.get(0));
    }
    if (!lines.isEmpty()) {
      ruleOutUnreached();
    }
    spread();
    return !lines.isEmpty();
  }

  private void byLines(List<Lines> lines) {
    Map<SourceLocation, List<Node>> byLine = new LinkedHashMap<>();
    nodes.stream()
        .filter(node -> node.place != null)
        .forEach(
            node ->
                byLine
                    .computeIfAbsent(requireNonNull(node.place), fresh -> new ArrayList<>())
                    .add(node));
    byLine.forEach(
        (place, its) -> {
          Boolean ran =
              lines.stream()
                  .filter(each -> SourceLocation.mayBeOneFile(each.place(), place))
                  .map(each -> each.ran().get(place.line()))
                  .filter(Objects::nonNull)
                  .reduce(Boolean::logicalOr)
                  .orElse(null);
          if (ran != null) {
            its.forEach(node -> node.ran = ran ? Ran.MAYBE : Ran.NO);
            common(its).stream().mapToObj(nodes::get).filter(node -> ran).forEach(this::prove);
          }
        });
  }

  private void byCalls(List<Edge> edges) {
    for (Edge edge : edges) {
      String callee = Symbols.withoutCloneSuffix(edge.callee().symbol());
      List<Node> sites =
          nodes.stream()
              .filter(
                  node ->
                      node.callee != null
                          && node.ran != Ran.NO
                          && Symbols.withoutCloneSuffix(node.callee).equals(callee))
              .toList();
      if (!sites.isEmpty()) {
        common(sites).stream().mapToObj(nodes::get).forEach(this::prove);
      }
    }
  }

  /** The nodes that ran if any of these did. */
  private BitSet common(List<Node> some) {
    BitSet common = (BitSet) dominators.get(some.get(0).number).clone();
    some.forEach(node -> common.and(dominators.get(node.number)));
    return common;
  }

  private void prove(Node node) {
    if (node.ran == null || node.ran == Ran.MAYBE) {
      node.ran = Ran.YES;
      proven.push(node);
    }
  }

  /**
   * After a node that ran, so did the one way on that is left; but only if the run is known to have
   * gone on, as a call may not have come back and a statement may have crashed.
   */
  private void spread() {
    while (!proven.isEmpty()) {
      Node node = proven.pop();
      List<Node> next =
          node.arrows.stream()
              .map(Diagram.Arrow::to)
              .distinct()
              .filter(to -> to.ran != Ran.NO)
              .toList();
      if (next.size() == 1 && next.get(0).ran != Ran.YES) {
        Set<Node> ahead = reachedFrom(next);
        boolean calls =
            node.type == Diagram.Type.CALL
                || ahead.stream().anyMatch(each -> each.type == Diagram.Type.CALL);
        boolean ends =
            !calls && ahead.stream().anyMatch(each -> each.type == Diagram.Type.END_OF_ACTIVITY);
        if (ends
            || next.get(0).type == Diagram.Type.END_OF_FLOW
            || ahead.stream().anyMatch(each -> each.ran == Ran.YES)) {
          prove(next.get(0));
        }
      }
    }
  }

  private void ruleOutUnreached() {
    Set<Node> reached = reachedFrom(nodes.stream().filter(node -> node.ran == Ran.YES).toList());
    nodes.stream().filter(node -> !reached.contains(node)).forEach(node -> node.ran = Ran.NO);
  }

  /** Through nodes that may have run. */
  private static Set<Node> reachedFrom(List<Node> starts) {
    Set<Node> reached = new HashSet<>(starts);
    for (Deque<Node> work = new ArrayDeque<>(reached); !work.isEmpty(); ) {
      work.pop().arrows.stream()
          .map(Diagram.Arrow::to)
          .filter(to -> to.ran != Ran.NO)
          .filter(reached::add)
          .forEach(work::push);
    }
    return reached;
  }

  private void findDominators() {
    for (Node node : nodes) {
      BitSet all = new BitSet();
      all.set(0, node.number == 0 ? 1 : nodes.size());
      dominators.add(all);
    }
    for (boolean changed = true; changed; ) {
      changed = false;
      for (Node node : nodes) {
        for (Diagram.Arrow arrow : node.arrows) {
          BitSet its = dominators.get(arrow.to().number);
          int before = its.cardinality();
          its.and(dominators.get(node.number));
          its.set(arrow.to().number);
          changed |= its.cardinality() < before;
        }
      }
    }
  }
}
