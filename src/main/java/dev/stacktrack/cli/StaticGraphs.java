package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Rebinding;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.store.Database;
import dev.stacktrack.trace.Trace;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;

/** Finds the static graph that belongs to traces. */
final class StaticGraphs {
  private StaticGraphs() {}

  /** The one that the user named, or else that of the first trace's image that can be found. */
  static Optional<CallGraph> graph(GraphOptions options, List<Trace> traces) {
    if (traces.isEmpty()) {
      return Optional.of(options.graph());
    }
    if (!options.isGiven()) {
      return ofImage(traces);
    }
    GraphOptions.Loaded given = options.load();
    if (!given.builds().isEmpty()
        && traces.stream()
            .map(t -> t.target().buildId())
            .anyMatch(id -> id != null && !given.builds().contains(id))) {
      Terminal.ERRORS.say(
          "note: "
              + options.source()
              + " is not of the build that was traced; functions are matched by name");
    }
    return Optional.of(bound(given.graph(), ofImage(traces).orElseGet(CallGraph::new), traces));
  }

  /** With a table's word on which of its edges are predicted. */
  static Trace predicted(Trace trace, CallGraph table, CallGraph image) {
    CallGraph bound = bound(table, image, List.of(trace));
    return trace.predictedBy((caller, callee) -> bound.calls(bound.add(caller), bound.add(callee)));
  }

  /** A table in terms of the functions of an image, and of the libraries that traces went into. */
  private static CallGraph bound(CallGraph table, CallGraph image, List<Trace> traces) {
    traces.forEach(trace -> trace.functions().forEach(image::add));
    return Rebinding.of(table, image);
  }

  private static Optional<CallGraph> ofImage(List<Trace> traces) {
    return traces.stream()
        .map(Trace::target)
        .distinct()
        .flatMap(subject -> ofSubject(subject).stream())
        .findFirst()
        .map(database -> GraphOptions.Loaded.of(database).graph());
  }

  /** Why none was found, and what to do. */
  static String absence(Trace trace) {
    String path = trace.target().path();
    return (path == null ? "the trace names no image" : path + " is gone or was rebuilt")
        + "; give --image or --db";
  }

  /** The cache still has the index of an image that was rebuilt or moved since. */
  private static Optional<Database> ofSubject(Trace.Subject subject) {
    String buildId = subject.buildId();
    Optional<Database> cached = buildId == null ? Optional.empty() : IndexCache.find(buildId);
    if (cached.isPresent() || subject.path() == null) {
      return cached;
    }
    Image image;
    try {
      image = Image.open(Path.of(subject.path()));
    } catch (Failure | InvalidPathException gone) {
      return Optional.empty();
    }
    boolean same = buildId == null || image.buildId().equals(Optional.of(buildId));
    return same ? Optional.of(IndexCache.open(image, Terminal.ERRORS)) : Optional.empty();
  }
}
