package dev.stacktrack.api;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.load.Loading;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Xrefs;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Path;
import java.util.List;

/**
 * Reads traces and static graphs. A file that can't be read throws a {@link RuntimeException} whose
 * message names the cause.
 */
public final class Stacktrack {
  private Stacktrack() {}

  /** Of a trace file, or of one of StackTrack's trees. */
  public static Trace readTrace(Path file) {
    return TraceFiles.read(file).trace();
  }

  /** Of a database, or of any file, folder or glob that {@code index} takes. */
  public static CallGraph readGraph(Path input) {
    if (!Database.isOurs(input)) {
      return Loading.graph(List.of(input), Messages.NONE);
    }
    try (Database database = Database.open(input)) {
      return Xrefs.graph(database);
    }
  }
}
