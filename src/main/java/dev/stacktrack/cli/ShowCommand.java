package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.report.CallTreeText;
import dev.stacktrack.report.ErrorText;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Path;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Print a trace as an indented call tree.")
final class ShowCommand implements Callable<Integer> {
  @Parameters(paramLabel = "TRACE", description = "A trace, or one of StackTrack's trees.")
  private Path file;

  @Option(names = "--no-fold", description = "Print every call, repeats too.")
  private boolean unfolded;

  @Option(
      names = "--errors",
      description =
          "Print only the calls through which the root's error came. Needs trace --values.")
  private boolean errors;

  @Override
  public Integer call() {
    TraceFiles.Content content = TraceFiles.read(file);
    Trace trace = content.trace();
    if (content.kind().isStatic()) {
      Terminal.ERRORS.say(
          "note: " + file + " is a static tree: it tells what could run, not what ran");
    }
    if (!errors) {
      Output.print(out -> CallTreeText.write(trace, !unfolded, out));
    } else if (trace.calls().stream().anyMatch(call -> call.values() != null)) {
      Output.print(out -> ErrorText.write(trace, out));
    } else {
      throw new Failure(file + " has no return values; record it with trace --values");
    }
    return ExitStatus.DONE;
  }
}
