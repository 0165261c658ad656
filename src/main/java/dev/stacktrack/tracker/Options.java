package dev.stacktrack.tracker;

import dev.stacktrack.graph.Glob;
import java.util.List;
import java.util.Set;

/**
 * What to record.
 *
 * @param runs how many runs of a root
 * @param depth how many levels below a root
 * @param skip functions to record with nothing below them
 * @param maxBreakpoints how many may stand at a time
 */
public record Options(
    long runs,
    int depth,
    List<Glob> skip,
    long maxCalls,
    int maxBreakpoints,
    Set<Extra> extras,
    LineChoice lines) {
  public static final long ALL = Long.MAX_VALUE;
  public static final int ANY_DEPTH = Integer.MAX_VALUE;
  public static final int ANY_NUMBER = Integer.MAX_VALUE;

  /** What is recorded besides the roots' calls. */
  public enum Extra {
    /** A new thread, from its start routine, as a root of its own. */
    THREADS,
    /** The calls that a process is in the middle of, as if they had been seen to begin. */
    RUNS_IN_PROGRESS,
    VALUES,
    INTERRUPTS
  }

  public Options with(LineChoice choice) {
    return new Options(runs, depth, skip, maxCalls, maxBreakpoints, extras, choice);
  }

  boolean has(Extra extra) {
    return extras.contains(extra);
  }

  /** Whether the running frame has to be known at all times, and so every return be seen. */
  boolean watchesReturns() {
    return has(Extra.VALUES) || has(Extra.INTERRUPTS) || maxBreakpoints != ANY_NUMBER;
  }
}
