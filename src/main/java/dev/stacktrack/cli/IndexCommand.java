package dev.stacktrack.cli;

import dev.stacktrack.load.Indexer;
import dev.stacktrack.report.Words;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description =
        "Put the functions and calls of images, dumps, tables and traces into a database.")
final class IndexCommand implements Callable<Integer> {
  @Option(
      names = "--db",
      paramLabel = "FILE",
      description = "The database; default " + GraphOptions.DEFAULT_DATABASE + ".")
  private Path database = Path.of(GraphOptions.DEFAULT_DATABASE);

  @Parameters(
      arity = "1..*",
      paramLabel = "INPUT",
      description =
          "A file, a folder or a glob: ELF images, RTL dumps, -fcallgraph-info and assembler files,"
              + " compile_commands.json, DOT, CSV, SQLite, SQL dumps, trees and traces.")
  private List<Path> inputs;

  @Override
  public Integer call() {
    Indexer.Report report = Indexer.index(inputs, database, Terminal.ERRORS);
    Terminal.ERRORS.say(
        "%s holds %s, %s and %s; read %s%s%s"
            .formatted(
                database,
                Words.count(report.totals().functions(), "function"),
                Words.count(report.totals().sites(), "call site"),
                Words.count(report.totals().references(), "reference"),
                Words.count(report.read(), "file"),
                report.unchanged() == 0 ? "" : ", " + report.unchanged() + " unchanged",
                report.dropped() == 0 ? "" : ", " + report.dropped() + " gone"));
    return ExitStatus.DONE;
  }
}
