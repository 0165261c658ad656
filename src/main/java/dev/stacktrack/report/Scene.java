package dev.stacktrack.report;

import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Trace;
import java.util.List;

/**
 * What a page shows.
 *
 * @param graph what could run; the traces' functions get added to it
 * @param hasGraph false if no static graph was found, so that only what ran is known
 * @param roots where the tree starts; if empty, at the traces' roots
 * @param callers whether it opens on the tree of callers
 * @param gallery whether it opens on a table of its traces
 */
public record Scene(
    CallGraph graph,
    boolean hasGraph,
    List<Named> traces,
    List<Function> roots,
    boolean callers,
    boolean gallery) {
  /** A trace, and what the page calls it. */
  public record Named(String name, Trace trace) {}
}
