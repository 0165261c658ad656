package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.report.GraphJson;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code callers} and {@code callees}. */
abstract class NeighboursCommand implements Callable<Integer> {
  @Mixin private GraphOptions source;

  @Option(names = "--all", description = "At any depth.")
  private boolean all;

  @Option(names = "--depth", paramLabel = "N", description = "Up to N calls away; default 1.")
  private @Nullable Integer depth;

  @Option(
      names = "--include-ref",
      description = "Taking a function's address counts as calling it.")
  private boolean references;

  @Option(names = "--json", description = "As a JSON list of functions, each with its depth.")
  private boolean json;

  @Parameters(
      arity = "1..*",
      paramLabel = "FUNCTION",
      description = "An id, a symbol or a source name.")
  private List<String> words;

  abstract Direction direction();

  @Override
  public Integer call() {
    if (depth != null && depth < 1) {
      throw new Failure("--depth must be at least 1");
    }
    CallGraph graph = source.graph();
    BitSet starts = new BitSet();
    for (String word : words) {
      BitSet found = graph.names().require(word, source.source().toString());
      if (graph.names().isAmbiguous(word, found)) {
        Terminal.ERRORS.say(
            "note: " + graph.names().candidates(word, found) + "\nThe answer is for all of them.");
      }
      starts.or(found);
    }
    GraphView view = graph.calls().withReferences(references);
    // From the neighbours on, so that a start is listed only if a cycle leads back to it.
    int further = depth != null ? depth - 1 : all ? GraphView.ANY_DEPTH : 0;
    GraphView.Reach reach = view.reach(view.neighbours(starts, direction()), direction(), further);
    List<Integer> found = view.sorted(reach.nodes());
    if (json) {
      Output.print(
          out ->
              GraphJson.functions(graph, found, node -> reach.depths().applyAsInt(node) + 1, out));
    } else {
      List<String> ids = new ArrayList<>(found.size());
      for (int node : found) {
        ids.add(graph.function(node).id());
      }
      Output.printLines(ids);
    }
    return ExitStatus.DONE;
  }

  @Command(description = "List the functions that call these, or jump to them.")
  static final class Callers extends NeighboursCommand {
    @Override
    Direction direction() {
      return Direction.CALLERS;
    }
  }

  @Command(description = "List the functions that these call, or jump to.")
  static final class Callees extends NeighboursCommand {
    @Override
    Direction direction() {
      return Direction.CALLEES;
    }
  }
}
