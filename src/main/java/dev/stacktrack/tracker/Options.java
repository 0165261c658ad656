package dev.stacktrack.tracker;

import dev.stacktrack.graph.Glob;
import java.util.List;

/**
 * What to record.
 *
 * @param runs how many runs of a root
 * @param depth how many levels below a root
 * @param skip functions to record with nothing below them
 * @param threads whether a new thread is recorded from its start routine, as a root of its own
 */
public record Options(long runs, int depth, List<Glob> skip, long maxCalls, boolean threads) {
  public static final long ALL = Long.MAX_VALUE;
  public static final int ANY_DEPTH = Integer.MAX_VALUE;
}
