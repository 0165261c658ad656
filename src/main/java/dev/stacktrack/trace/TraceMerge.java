package dev.stacktrack.trace;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Function;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;

/** Unites traces. Functions with one id are one function, whichever build they are from. */
public final class TraceMerge {
  private TraceMerge() {}

  /** The runs follow each other. If one trace has edges only, so has the result. */
  public static Trace of(List<Trace> traces) {
    Map<String, Function> functions = new LinkedHashMap<>();
    traces.forEach(
        trace -> trace.functions().forEach(f -> functions.merge(f.id(), f, TraceMerge::common)));
    UnaryOperator<Function> united = function -> requireNonNull(functions.get(function.id()));
    boolean withCalls = traces.stream().allMatch(trace -> trace.mode() == Trace.Mode.CALLS);
    Map<String, Edge> edges = new LinkedHashMap<>();
    List<Call> calls = new ArrayList<>();
    for (Trace trace : traces) {
      for (Edge edge : trace.edges()) {
        edges.merge(
            edge.key(),
            new Edge(
                united.apply(edge.caller()),
                united.apply(edge.callee()),
                edge.kind(),
                withCalls ? edge.count() : 0,
                edge.predicted()),
            (a, b) ->
                new Edge(
                    a.caller(),
                    a.callee(),
                    a.kind(),
                    a.count() + b.count(),
                    a.predicted() || b.predicted()));
      }
      int offset = calls.size();
      for (Call call : withCalls ? trace.calls() : List.<Call>of()) {
        int parent = call.isRoot() ? Call.NO_PARENT : call.parent() + offset;
        calls.add(
            new Call(
                united.apply(call.function()),
                parent,
                call.task(),
                call.kind(),
                call.followed(),
                call.values()));
      }
    }
    return new Trace(
        withCalls ? Trace.Mode.CALLS : Trace.Mode.EDGES,
        subject(traces),
        traces.stream().flatMap(trace -> trace.roots().stream()).map(united).distinct().toList(),
        List.copyOf(functions.values()),
        List.copyOf(edges.values()),
        calls,
        end(traces, withCalls),
        new Trace.Stats(
            traces.stream().mapToLong(trace -> trace.stats().stops()).sum(),
            traces.stream().mapToDouble(trace -> trace.stats().seconds()).sum()),
        Lines.united(traces.stream().flatMap(trace -> trace.lines().stream())));
  }

  public static boolean areOfOneBuild(List<Trace> traces) {
    return traces.stream().map(trace -> trace.target().buildId()).distinct().count() == 1;
  }

  /** Where two builds place a function differently, it has no address. */
  private static Function common(Function first, Function other) {
    return Objects.equals(first.address(), other.address())
            && Objects.equals(first.module(), other.module())
        ? first
        : new Function(
            first.id(), first.symbol(), first.name(), first.module(), null, first.location());
  }

  private static Trace.Subject subject(List<Trace> traces) {
    Trace.Subject first = traces.get(0).target();
    if (traces.stream().allMatch(trace -> trace.target().equals(first))) {
      return first;
    }
    String buildId = areOfOneBuild(traces) ? first.buildId() : null;
    return new Trace.Subject(first.image(), first.path(), buildId, first.arch(), List.of(), null);
  }

  private static Trace.End end(List<Trace> traces, boolean withCalls) {
    Set<String> gaps = new LinkedHashSet<>();
    for (Trace trace : traces) {
      gaps.addAll(trace.end().gaps());
      if (!withCalls && !trace.pruned().isEmpty()) {
        gaps.add("one of the merged traces did not follow some of its calls");
      }
      if (!trace.end().complete() && trace.end().gaps().isEmpty()) {
        gaps.add("one of the merged traces was cut short (" + trace.end().reason() + ")");
      }
    }
    return new Trace.End(
        gaps.isEmpty(),
        "merged",
        List.copyOf(gaps),
        traces.stream().flatMap(trace -> trace.end().retired().stream()).distinct().toList());
  }
}
