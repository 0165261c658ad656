package dev.stacktrack.cli;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Failure;
import dev.stacktrack.report.Words;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import dev.stacktrack.trace.TraceMerge;
import dev.stacktrack.trace.TraceWriter;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Unite traces into one.")
final class MergeCommand implements Callable<Integer> {
  @Parameters(
      arity = "1..*",
      paramLabel = "TRACE",
      description = "The traces, in the order that their runs shall have.")
  private List<Path> files;

  @Option(
      names = {"-o", "--output"},
      required = true,
      paramLabel = "TRACE",
      description = "The result. It may be one of the inputs.")
  private Path output;

  @Override
  public Integer call() {
    List<Trace> traces = files.stream().map(MergeCommand::read).toList();
    if (!TraceMerge.areOfOneBuild(traces)) {
      Terminal.ERRORS.say("note: the traces are of different builds; functions are matched by id");
    }
    Trace merged = TraceMerge.of(traces);
    if (traces.stream().anyMatch(trace -> trace.mode() != merged.mode())) {
      Terminal.ERRORS.say(
          "note: one trace has edges only, so the result has no calls and no counts");
    }
    AtomicFile.write(output, out -> TraceWriter.write(merged, out));
    Terminal.ERRORS.say(
        "saved "
            + Words.count(merged.calls().size(), "call")
            + " over "
            + Words.count(merged.edges().size(), "edge")
            + " in "
            + output);
    return ExitStatus.DONE;
  }

  private static Trace read(Path file) {
    TraceFiles.Content content = TraceFiles.read(file);
    if (content.kind().isStatic()) {
      throw new Failure(
          file
              + " is a static tree: it tells what could run, not what ran. A traced tree's name ends in -trace.json");
    }
    return content.trace();
  }
}
