package dev.stacktrack.shell;

import dev.stacktrack.base.Output;
import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.graph.Paths;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** The commands that ask about the filtered graph. */
final class QueryVerbs {
  private final Shell shell;

  QueryVerbs(Shell shell) {
    this.shell = shell;
  }

  List<Verb> verbs() {
    return List.of(
        new Verb(
            "callers [--include-ref] FUNCTION...",
            "List who calls these.",
            line -> neighbours(line, Direction.CALLERS)),
        new Verb(
            "callees [--include-external] [--include-ref] FUNCTION...",
            "List whom these call.",
            line -> neighbours(line, Direction.CALLEES)),
        new Verb(
            "paths [--include-external] [--include-ref] [--limit N] FUNCTION...",
            "List the chains of calls that match selectors with ..., *, | and parentheses, shortest first.",
            this::paths));
  }

  static GraphView view(Shell shell, Line line) {
    return shell
        .bench
        .view()
        .withReferences(line.has("--include-ref"))
        .withExternals(line.has("--include-external"));
  }

  private void neighbours(Line line, Direction direction) {
    GraphView view = view(shell, line);
    List<String> names = view.graph().names().shown();
    Map<String, List<String>> found = new TreeMap<>();
    for (int node : view.sorted(shell.strictly(line.selectors(0)).functions())) {
      for (Link link : view.links(node, direction)) {
        found
            .computeIfAbsent(names.get(link.node()), fresh -> new ArrayList<>())
            .add(names.get(node));
      }
    }
    List<String> lines = new ArrayList<>();
    found.forEach(
        (other, asked) ->
            lines.add(
                direction == Direction.CALLERS
                    ? other + " -> " + String.join(", ", asked)
                    : String.join(", ", asked) + " -> " + other));
    Output.printLines(lines);
  }

  private void paths(Line line) {
    long limit = line.positive("--limit", Long.MAX_VALUE);
    GraphView view = view(shell, line);
    List<String> names = view.graph().names().shown();
    Paths paths = new Paths(view, shell.strictly(line.selectors(0)).pattern());
    Output.print(
        out -> {
          for (long count = 0; count < limit; count++) {
            List<String> path =
                paths.next().orElse(List.of()).stream()
                    .map(names::get)
                    .collect(Collectors.toCollection(ArrayList::new));
            if (path.isEmpty()) {
              return;
            }
            Collections.reverse(path);
            out.write(Printable.of(String.join(" <- ", path)) + "\n");
            out.flush();
          }
        });
  }
}
