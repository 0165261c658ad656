package dev.stacktrack.cli;

import dev.stacktrack.graph.Function;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Xrefs;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Parameters;

/** {@code callers} and {@code callees}. */
abstract class NeighboursCommand implements Callable<Integer> {
  @Mixin private GraphOptions graph;

  @Parameters(
      arity = "1..*",
      paramLabel = "FUNCTION",
      description = "An id, a symbol or a source name.")
  private List<String> names;

  abstract List<String> neighbours(Xrefs xrefs, Function function);

  @Override
  public Integer call() {
    try (Database database = graph.open()) {
      Xrefs xrefs = new Xrefs(database);
      Set<String> found = new TreeSet<>();
      for (String name : names) {
        for (Function function : xrefs.require(name, graph.source().toString())) {
          found.addAll(neighbours(xrefs, function));
        }
      }
      Output.printLines(found);
    }
    return ExitStatus.DONE;
  }

  @Command(description = "List the functions that call these, or jump to them.")
  static final class Callers extends NeighboursCommand {
    @Override
    List<String> neighbours(Xrefs xrefs, Function function) {
      return xrefs.callers(function);
    }
  }

  @Command(description = "List the functions that these call, or jump to.")
  static final class Callees extends NeighboursCommand {
    @Override
    List<String> neighbours(Xrefs xrefs, Function function) {
      return xrefs.callees(function);
    }
  }
}
