package dev.stacktrack.tracker;

import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Values;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Gathers calls, and what is known to be missing among them. */
final class Recorder {
  private static final int MOST_GAPS = 50;

  private final long maxCalls;
  private final List<Call> calls = new ArrayList<>();
  private final Set<String> gaps = new LinkedHashSet<>();
  private final Coverage coverage = new Coverage();

  private long firstNanos;
  private long lastNanos;
  private long stops;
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
    noteTime();
    calls.add(call);

    return calls.size() - 1;
  }

  /** Something was recorded just now. */
  void noteTime() {
    lastNanos = System.nanoTime();
    firstNanos = firstNanos == 0 ? lastNanos : firstNanos;
  }

  void unfollow(int call) {
    if (call != Call.NO_PARENT) {
      calls.set(call, calls.get(call).unfollowed());
    }
  }

  /** For a call that began before it could be seen. */
  void forgetValues(int call) {
    if (call != Call.NO_PARENT) {
      calls.set(call, calls.get(call).with(null));
    }
  }

  /** Notes what a call returned, if it has values. */
  void returned(int call, Supplier<@Nullable String> result) {
    Values values = call == Call.NO_PARENT ? null : calls.get(call).values();
    if (values != null) {
      calls.set(call, calls.get(call).with(values.returning(result.get())));
    }
  }

  void countStop() {
    stops++;
  }

  /** Those that told something of its runs. */
  long stops() {
    return stops;
  }

  void gap(String sentence) {
    gaps.add(gaps.size() < MOST_GAPS || gaps.contains(sentence) ? sentence : "and more");
  }

  boolean overflowed() {
    return overflowed;
  }

  Coverage coverage() {
    return coverage;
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
}
