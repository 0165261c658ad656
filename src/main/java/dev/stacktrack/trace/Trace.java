package dev.stacktrack.trace;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A recorded run.
 *
 * @param calls in order of entry; empty in {@link Mode#EDGES}
 */
public record Trace(
    Mode mode,
    Subject target,
    List<Function> roots,
    List<Function> functions,
    List<Edge> edges,
    List<Call> calls,
    End end,
    Stats stats,
    List<Lines> lines) {
  /** With no lines. */
  public Trace(
      Mode mode,
      Subject target,
      List<Function> roots,
      List<Function> functions,
      List<Edge> edges,
      List<Call> calls,
      End end,
      Stats stats) {
    this(mode, target, roots, functions, edges, calls, end, stats, List.of());
  }

  /**
   * The image's functions with a call that {@code --skip} or {@code --depth} cut. Edges alone can't
   * tell.
   */
  public Set<Function> pruned() {
    return calls.stream()
        .filter(call -> !call.followed() && target.image().equals(call.function().module()))
        .map(Call::function)
        .collect(Collectors.toCollection(LinkedHashSet::new));
  }

  /** With each edge once, and no calls. */
  public Trace edgesOnly() {
    List<Function> starts =
        Stream.concat(roots.stream(), calls.stream().filter(Call::isRoot).map(Call::function))
            .distinct()
            .toList();
    List<Edge> uncounted =
        edges.stream()
            .map(edge -> new Edge(edge.caller(), edge.callee(), edge.kind(), 0, edge.predicted()))
            .toList();
    return new Trace(
        Mode.EDGES, target, starts, functions, uncounted, List.of(), end, stats, lines);
  }

  /** With another table's word on which edges could be foreseen. */
  public Trace predictedBy(BiPredicate<Function, Function> table) {
    List<Edge> judged =
        edges.stream()
            .map(
                e ->
                    new Edge(
                        e.caller(),
                        e.callee(),
                        e.kind(),
                        e.count(),
                        table.test(e.caller(), e.callee())))
            .toList();
    return new Trace(mode, target, roots, functions, judged, calls, end, stats, lines);
  }

  /** With just some functions. If that leaves any out, the rest are edges with no calls. */
  public Trace limitedTo(Predicate<Function> kept) {
    if (functions.stream().allMatch(kept)) {
      return this;
    }
    Trace all = edgesOnly();
    return new Trace(
        Mode.EDGES,
        target,
        all.roots.stream().filter(kept).toList(),
        functions.stream().filter(kept).toList(),
        all.edges.stream()
            .filter(edge -> kept.test(edge.caller()) && kept.test(edge.callee()))
            .toList(),
        List.of(),
        end,
        stats,
        lines);
  }

  /** Whether each call was recorded, or each edge once. */
  public enum Mode {
    CALLS,
    EDGES
  }

  /**
   * What was traced.
   *
   * @param image the base name of the executable or kernel
   * @param path where the image was, by which its static graph is found again
   * @param command the program that was started, with its arguments
   */
  public record Subject(
      String image,
      @Nullable String path,
      @Nullable String buildId,
      @Nullable String arch,
      List<String> command,
      @Nullable Exit exit) {
    public Subject withExit(@Nullable Exit how) {
      return new Subject(image, path, buildId, arch, command, how);
    }
  }

  /** How a program ended: with a status, or by a signal. */
  public record Exit(@Nullable Integer status, @Nullable String signal) {
    public static Exit withStatus(int status) {
      return new Exit(status, null);
    }

    public static Exit bySignal(String signal) {
      return new Exit(null, signal);
    }

    @Override
    public String toString() {
      return signal != null ? "was ended by " + signal : "exited with status " + status;
    }
  }

  /**
   * Why the recording ended.
   *
   * @param complete false whenever the trace may lack something that was asked for
   * @param gaps what is known to be missing, a sentence each
   */
  public record End(boolean complete, String reason, List<String> gaps, List<Retired> retired) {
    public End(boolean complete, String reason, List<String> gaps) {
      this(complete, reason, gaps, List.of());
    }
  }

  /**
   * A site that a trace of edges stopped watching, so that later targets of it may be missing.
   *
   * @param function the id of the one that holds it
   * @param address at link time
   */
  public record Retired(String function, Address address) {}

  /** What the recording cost. The seconds run from the first recorded call to the last. */
  public record Stats(long stops, double seconds) {}
}
