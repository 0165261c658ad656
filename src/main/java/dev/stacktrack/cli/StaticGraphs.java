package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Xrefs;
import dev.stacktrack.trace.Trace;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Finds the static graph that belongs to traces. */
final class StaticGraphs {
  private StaticGraphs() {}

  /** The one that the user named, or else that of the first trace's image that can be found. */
  static Optional<Database> database(GraphOptions options, List<Trace> traces) {
    if (options.isGiven() || traces.isEmpty()) {
      Database database = options.open();
      Set<String> builds = new Xrefs(database).buildIds();
      if (traces.stream()
          .map(t -> t.target().buildId())
          .anyMatch(id -> id != null && !builds.contains(id))) {
        Terminal.ERRORS.say(
            "note: "
                + options.source()
                + " is not of the build that was traced; functions are matched by name");
      }
      return Optional.of(database);
    }
    return traces.stream()
        .map(Trace::target)
        .distinct()
        .flatMap(subject -> ofSubject(subject).stream())
        .findFirst();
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
