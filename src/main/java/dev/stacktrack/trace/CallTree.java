package dev.stacktrack.trace;

import dev.stacktrack.graph.Function;
import java.io.IOException;
import java.nio.IntBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A trace's calls as a forest. Nothing here recurses, so depth is no limit. */
public final class CallTree {
  /** Hears of each call before those below it, and again after them. */
  public interface Visitor {
    void enter(int call) throws IOException;

    default void leave(int call) throws IOException {}
  }

  private final List<Call> calls;

  /** The children of call {@code i} lie in {@link #children} from {@code starts[i + 1]} on. */
  private final int[] starts;

  private final int[] children;
  private int @Nullable [] shapes;

  private CallTree(List<Call> calls) {
    this.calls = calls;
    starts = new int[calls.size() + 2];
    for (Call call : calls) {
      starts[call.parent() + 2]++;
    }
    for (int i = 1; i < starts.length; i++) {
      starts[i] += starts[i - 1];
    }
    children = new int[calls.size()];
    int[] next = starts.clone();
    for (int i = 0; i < calls.size(); i++) {
      children[next[calls.get(i).parent() + 1]++] = i;
    }
  }

  /** For a trace of edges, as {@link #spanning}. */
  public static CallTree of(Trace trace) {
    return trace.mode() == Trace.Mode.CALLS
        ? new CallTree(trace.calls())
        : spanning(trace.roots(), trace.edges());
  }

  /**
   * A tree with one call for each edge, depth first. A function's callees stand where it is first
   * met; where it is met again, its call is not followed.
   */
  public static CallTree spanning(List<Function> roots, List<Edge> edges) {
    Map<Function, List<Edge>> leaving = new LinkedHashMap<>();
    edges.forEach(
        edge -> leaving.computeIfAbsent(edge.caller(), caller -> new ArrayList<>()).add(edge));
    List<Call> calls = new ArrayList<>();
    Set<Function> met = new HashSet<>();
    for (Function root : Stream.concat(roots.stream(), leaving.keySet().stream()).toList()) {
      Deque<Call> work = new ArrayDeque<>();
      if (!met.contains(root)) {
        work.push(new Call(root, Call.NO_PARENT, Call.NO_TASK, null, true));
      }
      while (!work.isEmpty()) {
        Call call = work.pop();
        List<Edge> below = leaving.getOrDefault(call.function(), List.of());
        boolean first = met.add(call.function());
        for (int i = first ? below.size() - 1 : -1; i >= 0; i--) {
          work.push(
              new Call(
                  below.get(i).callee(), calls.size(), Call.NO_TASK, below.get(i).kind(), true));
        }
        calls.add(
            new Call(
                call.function(),
                call.parent(),
                call.task(),
                call.kind(),
                first || below.isEmpty()));
      }
    }
    return new CallTree(calls);
  }

  /** Each after its parent. */
  public List<Call> calls() {
    return calls;
  }

  /** In order of entry; those of {@link Call#NO_PARENT} are the runs of the roots. */
  public int[] children(int call) {
    return Arrays.copyOfRange(children, starts[call + 1], starts[call + 2]);
  }

  /** For each call, how many lie at and below it. */
  public int[] sizes() {
    int[] sizes = new int[calls.size()];
    for (int i = calls.size() - 1; i >= 0; i--) {
      sizes[i]++;
      if (!calls.get(i).isRoot()) {
        sizes[calls.get(i).parent()] += sizes[i];
      }
    }
    return sizes;
  }

  public void walk(Visitor visitor) throws IOException {
    int[] next = starts.clone();
    int at = Call.NO_PARENT;
    while (at != Call.NO_PARENT || next[0] < starts[1]) {
      if (next[at + 1] < starts[at + 2]) {
        at = children[next[at + 1]++];
        visitor.enter(at);
      } else {
        visitor.leave(at);
        at = calls.get(at).parent();
      }
    }
  }

  /**
   * Whether two calls are of one function, kind, task and values, and all below them is the same
   * too.
   */
  public boolean isSame(int one, int other) {
    if (shapes == null) {
      shapes = numberShapes();
    }
    return shapes[one] == shapes[other];
  }

  private int[] numberShapes() {
    record Shape(
        String function,
        @Nullable CallKind kind,
        long task,
        boolean followed,
        @Nullable Values values,
        IntBuffer below) {}
    Map<Shape, Integer> numbers = new HashMap<>();
    int[] numbered = new int[calls.size()];
    for (int i = calls.size() - 1; i >= 0; i--) {
      int[] below = children(i);
      Arrays.setAll(below, child -> numbered[below[child]]);
      Call call = calls.get(i);
      Shape shape =
          new Shape(
              call.function().id(),
              call.kind(),
              call.task(),
              call.followed(),
              call.values(),
              IntBuffer.wrap(below));
      numbered[i] = numbers.computeIfAbsent(shape, fresh -> numbers.size());
    }
    return numbered;
  }
}
