package dev.stacktrack.load;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Function;
import dev.stacktrack.store.Unit;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * Reads one of StackTrack's trees, or a trace. What a trace saw and no code shows, such as the
 * target of a call through a pointer, becomes an observed edge. A signal or an interrupt is no
 * call.
 */
public final class TraceLoader {
  private TraceLoader() {}

  static void load(Input input, Unit unit) {
    TraceFiles.Content content = TraceFiles.read(input.path(), input.bytes());
    if (content.kind() == TraceFiles.Kind.TRACE) {
      add(content.trace(), unit);
      return;
    }
    for (Function function : content.trace().functions()) {
      Function named = Unit.functionNamed(function.id());
      unit.named(function.location() == null ? named : named.at(function.location()));
    }
    for (Edge edge : content.trace().edges()) {
      unit.site(
          unit.named(edge.caller().id()), unit.named(edge.callee().id()), Unit.SiteKind.DIRECT);
    }
  }

  /** Gives each function's entry. */
  public static Map<Function, Unit.Entry> add(Trace trace, Unit unit) {
    Set<Function> callers = trace.edges().stream().map(Edge::caller).collect(Collectors.toSet());
    Map<Function, Unit.Entry> entries = new HashMap<>();
    for (Function function : trace.functions()) {
      boolean isImport =
          function.module() != null
              && !function.module().equals(trace.target().image())
              && function.location() == null
              && !callers.contains(function);
      entries.put(function, isImport ? unit.external(function.symbol()) : unit.named(function));
    }
    for (Edge edge : trace.edges()) {
      if (edge.kind() != CallKind.SIGNAL && edge.kind() != CallKind.INTERRUPT) {
        unit.site(
            requireNonNull(entries.get(edge.caller())), entries.get(edge.callee()), kindOf(edge));
      }
    }
    return entries;
  }

  private static Unit.SiteKind kindOf(Edge edge) {
    if (edge.predicted() && edge.kind() == CallKind.DIRECT) {
      return Unit.SiteKind.DIRECT;
    }
    return edge.predicted() && edge.kind() == CallKind.TAIL
        ? Unit.SiteKind.TAIL
        : Unit.SiteKind.OBSERVED;
  }
}
