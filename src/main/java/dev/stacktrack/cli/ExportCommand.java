package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.report.ExportFormat;
import dev.stacktrack.report.SourceText;
import dev.stacktrack.trace.Lines;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Write a trace in another tool's format.")
final class ExportCommand implements Callable<Integer> {
  @Parameters(paramLabel = "TRACE", description = "A trace, or one of StackTrack's trees.")
  private Path file;

  @Option(
      names = "--format",
      required = true,
      paramLabel = "FORMAT",
      description = "One of: ${COMPLETION-CANDIDATES}.")
  private ExportFormat format;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "Default: standard output.")
  private @Nullable Path output;

  @Option(
      names = "--overlay",
      description = "With dot and svg: also the callees that didn't run, in grey.")
  private boolean overlay;

  @Option(
      names = "--source-root",
      paramLabel = "DIR",
      description = "With lcov: where the sources are, if not where they were compiled.")
  private @Nullable Path sourceRoot;

  @Mixin private GraphOptions graph;

  @Override
  public Integer call() {
    if (overlay && !format.takesOverlay()) {
      throw new Failure("--overlay goes with --format dot or svg");
    }
    Trace trace = TraceFiles.read(file).trace();
    if (format.needsCalls() && trace.mode() != Trace.Mode.CALLS) {
      throw new Failure(
          file
              + " has edges only, and "
              + format
              + " needs each call; export it as dot, svg or tree");
    }
    if (!trace.end().complete()) {
      Terminal.ERRORS.say("note: " + file + " is incomplete (" + trace.end().reason() + ")");
    }
    if (format == ExportFormat.TREE && !trace.pruned().isEmpty()) {
      Terminal.ERRORS.say(
          "note: a tree can't tell the calls that were not followed from those that made none");
    }
    if (format == ExportFormat.LCOV && trace.lines().isEmpty()) {
      throw new Failure(file + " has no source lines; trace with --lines GLOB");
    }
    SourceText sources = new SourceText(sourceRoot);
    if (format == ExportFormat.LCOV) {
      trace.lines().stream()
          .map(Lines::place)
          .filter(place -> sources.find(place).isEmpty())
          .findFirst()
          .ifPresent(
              place ->
                  Terminal.ERRORS.say(
                      "warning: genhtml needs the sources, and "
                          + place.file()
                          + " was not found; give their folder with --source-root"));
    }
    CallGraph possible = overlay ? staticGraph(trace) : null;
    Output.send(output, List.of(file), out -> format.write(trace, possible, sources, out));

    return ExitStatus.DONE;
  }

  private CallGraph staticGraph(Trace trace) {
    return StaticGraphs.graph(graph, List.of(trace))
        .orElseThrow(
            () ->
                new Failure(
                    "--overlay needs the static graph, but " + StaticGraphs.absence(trace)));
  }
}
