package dev.stacktrack.tracker;

import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Code;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Gathers calls, and what is known to be missing among them. */
final class Recorder {
  private static final int MOST_GAPS = 50;

  private final long maxCalls;
  private final List<Call> calls = new ArrayList<>();
  private final Set<String> gaps = new LinkedHashSet<>();
  private long firstNanos;
  private long lastNanos;
  private boolean overflowed;

  Recorder(long maxCalls) {
    this.maxCalls = maxCalls;
  }

  /** Gives the call's index. A call beyond the limit is not kept, and no call follows it. */
  int add(Call call) {
    if (calls.size() >= maxCalls) {
      overflowed = true;
      return Call.NO_PARENT;
    }
    lastNanos = System.nanoTime();
    firstNanos = calls.isEmpty() ? lastNanos : firstNanos;
    calls.add(call);
    return calls.size() - 1;
  }

  void gap(String sentence) {
    gaps.add(gaps.size() < MOST_GAPS || gaps.contains(sentence) ? sentence : "and more");
  }

  boolean overflowed() {
    return overflowed;
  }

  List<Call> calls() {
    return calls;
  }

  List<String> gaps() {
    return List.copyOf(gaps);
  }

  double seconds() {
    return (lastNanos - firstNanos) / 1e9;
  }

  /** Those that ran, in order of first entry, and then the roots that didn't. */
  List<Function> functions(List<Function> roots) {
    Set<Function> functions = new LinkedHashSet<>();
    calls.forEach(call -> functions.add(call.function()));
    functions.addAll(roots);
    return List.copyOf(functions);
  }

  List<Edge> edges(Code code) {
    Map<String, Edge> edges = new LinkedHashMap<>();
    for (Call call : calls) {
      CallKind kind = call.kind();
      if (kind != null) {
        Function caller = calls.get(call.parent()).function();
        Function callee = call.function();
        edges.compute(
            caller.id() + "\n" + callee.id() + "\n" + kind,
            (key, seen) ->
                seen == null
                    ? new Edge(caller, callee, kind, 1, code.predicts(caller, callee))
                    : new Edge(caller, callee, kind, seen.count() + 1, seen.predicted()));
      }
    }
    return List.copyOf(edges.values());
  }
}
