package dev.stacktrack.trace;

import com.github.difflib.algorithm.Change;
import com.github.difflib.algorithm.myers.MyersDiffWithLinearSpace;
import dev.stacktrack.graph.Function;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Where two traces differ. The callees of two matching calls are aligned by name, as lines are in a
 * text diff, and so on down.
 *
 * @param differences in the order in which the runs met them
 * @param unordered whether a trace has edges only, so that the edges alone were compared
 * @param uncompared how many calls were followed in one trace only, with calls below them there
 */
public record TraceDiff(
    List<Difference> differences,
    List<String> edgesOnlyInA,
    List<String> edgesOnlyInB,
    boolean unordered,
    int uncompared) {

  /**
   * One run's share of a difference.
   *
   * @param caller the call in which it lies
   * @param position where among the caller's children it begins
   * @param only the calls that the other run did not make there
   */
  public record Side(NamedCall caller, int position, List<NamedCall> only) {
    /** The call with which the run went on, if it made any more. */
    public Optional<NamedCall> next() {
      List<NamedCall> children = caller.children();
      return position < children.size() ? Optional.of(children.get(position)) : caller.successor();
    }
  }

  /**
   * A place where the runs part.
   *
   * @param common how many calls matched before it
   */
  public record Difference(Side a, Side b, int common) {}

  /** Two calls to compare, or else a difference to report. */
  private record Step(NamedCall a, NamedCall b, @Nullable Change change) {}

  public boolean isEmpty() {
    return differences.isEmpty() && edgesOnlyInA.isEmpty() && edgesOnlyInB.isEmpty();
  }

  public static TraceDiff of(Trace a, Trace b, Predicate<Function> ignored) {
    boolean unordered = a.mode() == Trace.Mode.EDGES || b.mode() == Trace.Mode.EDGES;
    Set<String> cut =
        Stream.of(a, b)
            .flatMap(trace -> trace.pruned().stream())
            .map(Function::name)
            .collect(Collectors.toSet());
    NamedCall topA = NamedCall.forest(unordered ? sortedTree(a, cut) : CallTree.of(a), ignored);
    NamedCall topB = NamedCall.forest(unordered ? sortedTree(b, cut) : CallTree.of(b), ignored);
    List<Difference> differences = new ArrayList<>();
    Set<NamedCall> uncompared = new HashSet<>();
    Deque<Step> work = new ArrayDeque<>(List.of(new Step(topA, topB, null)));
    int common = -1;
    while (!work.isEmpty()) {
      Step step = work.pop();
      Change change = step.change();
      if (change != null) {
        differences.add(
            new Difference(
                side(step.a(), change.startOriginal, change.endOriginal),
                side(step.b(), change.startRevised, change.endRevised),
                common));
        continue;
      }
      common++;
      if (step.a().isFollowed() == step.b().isFollowed()) {
        List<Step> steps = align(step.a(), step.b());
        Collections.reverse(steps);
        steps.forEach(work::push);
      } else if (!unordered && step.a().size() + step.b().size() > 2) {
        uncompared.add(step.a().isFollowed() ? step.a() : step.b());
      }
    }
    Set<String> edgesA = edges(topA, uncompared);
    Set<String> edgesB = edges(topB, uncompared);
    return new TraceDiff(
        differences,
        without(edgesA, edgesB),
        without(edgesB, edgesA),
        unordered,
        unordered ? cut.size() : uncompared.size());
  }

  /**
   * The same edges give the same tree, whatever their order was. It ends at the names that are cut.
   */
  private static CallTree sortedTree(Trace trace, Set<String> cut) {
    Map<String, Function> byName = new HashMap<>();
    UnaryOperator<Function> one =
        function -> byName.computeIfAbsent(function.name(), name -> function);
    Map<String, Edge> edges = new TreeMap<>();
    for (Edge edge : trace.edges()) {
      if (!NamedCall.isPartOf(edge.caller(), edge.callee())
          && !cut.contains(edge.caller().name())) {
        Edge named =
            new Edge(one.apply(edge.caller()), one.apply(edge.callee()), CallKind.DIRECT, 0, true);
        edges.putIfAbsent(edge.caller().name() + "\n" + edge.callee().name(), named);
      }
    }
    List<Function> roots =
        trace.roots().stream().map(one).sorted(Comparator.comparing(Function::name)).toList();
    CallTree whole = CallTree.spanning(roots, List.copyOf(edges.values()));
    if (cut.isEmpty()) {
      return whole;
    }
    // The tree has the roots' runs first, and then what only a cut function led to.
    Set<Function> reached =
        whole.calls().stream()
            .takeWhile(call -> !call.isRoot() || roots.contains(call.function()))
            .map(Call::function)
            .collect(Collectors.toSet());
    return CallTree.spanning(
        roots, edges.values().stream().filter(edge -> reached.contains(edge.caller())).toList());
  }

  private static List<Step> align(NamedCall a, NamedCall b) {
    List<String> namesA = a.children().stream().map(NamedCall::name).toList();
    List<String> namesB = b.children().stream().map(NamedCall::name).toList();
    // Matching the common start first makes the first difference the first in time.
    int same = 0;
    while (same < Math.min(namesA.size(), namesB.size())
        && namesA.get(same).equals(namesB.get(same))) {
      same++;
    }
    List<Step> steps = new ArrayList<>();
    int atA = 0;
    int atB = 0;
    for (Change change : changes(namesA, namesB, same)) {
      while (atA < change.startOriginal) {
        steps.add(new Step(a.children().get(atA++), b.children().get(atB++), null));
      }
      steps.add(new Step(a, b, change));
      atA = change.endOriginal;
      atB = change.endRevised;
    }
    while (atA < namesA.size()) {
      steps.add(new Step(a.children().get(atA++), b.children().get(atB++), null));
    }
    return steps;
  }

  /** In order, with those that touch joined into one. */
  private static List<Change> changes(List<String> a, List<String> b, int from) {
    List<Change> joined = new ArrayList<>();
    if (from == a.size() && from == b.size()) {
      return joined;
    }
    for (Change found :
        new MyersDiffWithLinearSpace<String>()
            .computeDiff(a.subList(from, a.size()), b.subList(from, b.size()), null)) {
      int startA = found.startOriginal + from;
      int startB = found.startRevised + from;
      Change last = joined.isEmpty() ? null : joined.get(joined.size() - 1);
      if (last != null && last.endOriginal == startA && last.endRevised == startB) {
        joined.remove(joined.size() - 1);
        startA = last.startOriginal;
        startB = last.startRevised;
      }
      joined.add(
          new Change(
              found.deltaType, startA, found.endOriginal + from, startB, found.endRevised + from));
    }
    return joined;
  }

  private static Side side(NamedCall caller, int start, int end) {
    return new Side(caller, start, caller.children().subList(start, end));
  }

  private static Set<String> edges(NamedCall top, Set<NamedCall> leftOut) {
    Set<String> edges = new HashSet<>();
    Deque<NamedCall> work = new ArrayDeque<>(top.children());
    while (!work.isEmpty()) {
      NamedCall caller = work.pop();
      for (NamedCall callee : leftOut.contains(caller) ? List.<NamedCall>of() : caller.children()) {
        edges.add(caller.name() + " -> " + callee.name());
        work.push(callee);
      }
    }
    return edges;
  }

  private static List<String> without(Set<String> all, Set<String> others) {
    return all.stream().filter(edge -> !others.contains(edge)).sorted().toList();
  }
}
