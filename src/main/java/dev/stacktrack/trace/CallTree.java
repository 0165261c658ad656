package dev.stacktrack.trace;

import java.nio.IntBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A trace's calls as a forest. Nothing here recurses, so depth is no limit. */
public final class CallTree {
  private final List<Call> calls;

  /** The children of call {@code i} lie in {@link #children} from {@code starts[i + 1]} on. */
  private final int[] starts;

  private final int[] children;
  private int @Nullable [] shapes;

  public CallTree(List<Call> calls) {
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

  /** In order of entry; those of {@link Call#NO_PARENT} are the runs of the roots. */
  public int[] children(int call) {
    return Arrays.copyOfRange(children, starts[call + 1], starts[call + 2]);
  }

  /** Whether two calls are of one function, kind and task, and all below them is the same too. */
  public boolean isSame(int one, int other) {
    if (shapes == null) {
      shapes = numberShapes();
    }
    return shapes[one] == shapes[other];
  }

  private int[] numberShapes() {
    record Shape(
        String function, @Nullable CallKind kind, long task, boolean followed, IntBuffer below) {}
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
              IntBuffer.wrap(below));
      numbered[i] = numbers.computeIfAbsent(shape, fresh -> numbers.size());
    }
    return numbered;
  }
}
