package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Paths;
import dev.stacktrack.report.GraphJson;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "List the chains of calls from one function to another, shortest first.")
final class PathsCommand implements Callable<Integer> {
  @Mixin private GraphOptions source;

  @Option(
      names = "--limit",
      paramLabel = "N",
      description = "At most so many; default ${DEFAULT-VALUE}.")
  private int limit = 20;

  @Option(
      names = "--include-ref",
      description = "Taking a function's address counts as calling it.")
  private boolean references;

  @Option(names = "--json", description = "As a JSON list of lists of ids.")
  private boolean json;

  @Parameters(index = "0", paramLabel = "FROM", description = "The outermost caller.")
  private String from;

  @Parameters(
      index = "1",
      paramLabel = "TO",
      description = "The innermost callee; FROM again for its cycles.")
  private String to;

  @Override
  public Integer call() {
    if (limit < 1) {
      throw new Failure("--limit must be at least 1");
    }
    CallGraph graph = source.graph();
    String where = source.source().toString();
    BitSet starts = graph.names().requireUnambiguous(from, where);
    BitSet ends = graph.names().requireUnambiguous(to, where);
    GraphView view = graph.calls().withReferences(references);
    boolean cycles = starts.equals(ends);
    Paths paths = cycles ? Paths.backTo(view, ends) : Paths.between(view, starts, ends);
    List<List<String>> found = new ArrayList<>();
    Optional<List<Integer>> next = paths.next();
    for (; next.isPresent() && found.size() < limit; next = paths.next()) {
      List<Integer> path = new ArrayList<>(next.get());
      if (cycles) {
        BitSet callers = view.neighbours(GraphView.setOf(path.subList(0, 1)), Direction.CALLERS);
        callers.and(starts);
        path.add(0, callers.nextSetBit(0));
      }
      found.add(path.stream().map(node -> graph.function(node).id()).toList());
    }
    found.sort(
        Comparator.<List<String>>comparingInt(List::size)
            .thenComparing(path -> String.join(" ", path)));
    if (json) {
      Output.print(out -> GraphJson.paths(found, out));
    } else {
      Output.printLines(found.stream().map(path -> String.join(" -> ", path)).toList());
    }
    if (next.isPresent()) {
      Terminal.ERRORS.say("there are more; raise --limit");
    } else if (found.isEmpty()) {
      Terminal.ERRORS.say(
          "no chain of calls leads from "
              + from
              + " to "
              + to
              + " in "
              + where
              + "; calls through pointers are there only once a trace is indexed");
    }
    return found.isEmpty() ? ExitStatus.NO : ExitStatus.DONE;
  }
}
