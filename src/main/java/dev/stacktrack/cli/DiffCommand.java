package dev.stacktrack.cli;

import dev.stacktrack.base.Output;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.report.DiffText;
import dev.stacktrack.trace.TraceDiff;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Tell where two runs part, and what only one of them did. Exits with 1 if they differ.")
final class DiffCommand implements Callable<Integer> {
  private static final int USUAL_ROWS = 20;

  @Parameters(index = "0", paramLabel = "A", description = "A trace, or one of StackTrack's trees.")
  private Path first;

  @Parameters(index = "1", paramLabel = "B", description = "Another.")
  private Path second;

  @Option(
      names = "--ignore",
      paramLabel = "GLOB",
      description = "Leave out these functions' calls, and all below them. May be repeated.")
  private List<String> ignored = new ArrayList<>();

  @Option(
      names = "--all",
      description = "List every difference, not the first " + USUAL_ROWS + " of each kind.")
  private boolean all;

  @Override
  public Integer call() {
    List<Glob> globs = ignored.stream().map(Glob::new).toList();
    DiffText.Run a = new DiffText.Run("A", first.toString(), TraceFiles.read(first).trace());
    DiffText.Run b = new DiffText.Run("B", second.toString(), TraceFiles.read(second).trace());
    TraceDiff diff =
        TraceDiff.of(
            a.trace(),
            b.trace(),
            function -> globs.stream().anyMatch(glob -> glob.matches(function)));
    Output.print(out -> DiffText.write(diff, a, b, all ? Integer.MAX_VALUE : USUAL_ROWS, out));
    return diff.isEmpty() ? ExitStatus.DONE : ExitStatus.NO;
  }
}
