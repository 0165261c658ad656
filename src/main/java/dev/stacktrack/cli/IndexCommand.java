package dev.stacktrack.cli;

import dev.stacktrack.load.Indexer;
import dev.stacktrack.report.Words;
import dev.stacktrack.store.Xrefs;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Put the functions and calls of ELF images into a database.")
final class IndexCommand implements Callable<Integer> {
  @Option(
      names = "--db",
      paramLabel = "FILE",
      description = "The database; default " + GraphOptions.DEFAULT_DATABASE + ".")
  private Path database = Path.of(GraphOptions.DEFAULT_DATABASE);

  @Parameters(
      arity = "1..*",
      paramLabel = "INPUT",
      description = "An executable, a shared library or a vmlinux.")
  private List<Path> inputs;

  @Override
  public Integer call() {
    Xrefs.Totals totals = Indexer.index(inputs, database, Terminal.ERRORS);
    Terminal.ERRORS.say(
        "%s holds %s, %s and %s"
            .formatted(
                database,
                Words.count(totals.functions(), "function"),
                Words.count(totals.sites(), "call site"),
                Words.count(totals.references(), "reference")));
    return ExitStatus.DONE;
  }
}
