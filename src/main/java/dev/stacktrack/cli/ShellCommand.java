package dev.stacktrack.cli;

import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.shell.Shell;
import dev.stacktrack.shell.Workbench;
import java.nio.file.Files;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(
    description =
        "Explore the static graph with vrc's commands, at a prompt or from standard input.")
final class ShellCommand implements Callable<Integer> {
  @Mixin private GraphOptions source;

  @Override
  public Integer call() {
    boolean stored = source.isGiven() || Files.exists(source.source());
    Workbench bench =
        stored
            ? new Workbench(source.graph(), source::units, Terminal.ERRORS)
            : new Workbench(new CallGraph(), List::of, Terminal.ERRORS);
    Shell shell = new Shell(bench, source.database(), Terminal.ERRORS);
    boolean fine = Terminal.isTerminal(0) ? shell.converse() : shell.readStandardInput();
    return fine ? ExitStatus.DONE : ExitStatus.FAILURE;
  }
}
