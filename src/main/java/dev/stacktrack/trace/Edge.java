package dev.stacktrack.trace;

import dev.stacktrack.graph.Function;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiPredicate;

/**
 * All calls of one kind from one function to another.
 *
 * @param count 0 in a trace that has no counts
 * @param predicted whether the cross-reference table had the edge
 */
public record Edge(Function caller, Function callee, CallKind kind, long count, boolean predicted) {

  /** The edges of a list of calls, in order of first use. */
  public static List<Edge> among(List<Call> calls, BiPredicate<Function, Function> predicted) {
    Map<String, Edge> edges = new LinkedHashMap<>();
    for (Call call : calls) {
      CallKind kind = call.kind();
      if (kind != null) {
        Function caller = calls.get(call.parent()).function();
        Function callee = call.function();
        edges.compute(
            key(caller, callee, kind),
            (key, seen) ->
                seen == null
                    ? new Edge(caller, callee, kind, 1, predicted.test(caller, callee))
                    : new Edge(caller, callee, kind, seen.count + 1, seen.predicted));
      }
    }
    return List.copyOf(edges.values());
  }

  /** The same for edges that differ in their counts alone. */
  String key() {
    return key(caller, callee, kind);
  }

  private static String key(Function caller, Function callee, CallKind kind) {
    return caller.id() + "\n" + callee.id() + "\n" + kind;
  }
}
