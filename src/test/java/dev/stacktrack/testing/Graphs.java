package dev.stacktrack.testing;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Link;
import dev.stacktrack.load.Loading;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** Static graphs as text, made in the test's own process. */
public final class Graphs {
  private Graphs() {}

  /** From words such as {@code a>b}, {@code a~b} for a reference, and {@code c}. */
  public static CallGraph of(String words) {
    CallGraph graph = new CallGraph();
    for (String word : words.split(" ", -1)) {
      String[] ends = word.split("[>~]", -1);
      int caller = graph.define(Function.plain(ends[0], null, null));
      if (ends.length > 1) {
        graph.link(
            caller,
            graph.define(Function.plain(ends[1], null, null)),
            word.contains("~") ? EdgeKind.REFERENCE : EdgeKind.DIRECT);
      }
    }
    return graph;
  }

  /** The edges by label, sorted, with "!" after an external function. */
  public static List<String> edges(CallGraph graph) {
    List<String> names = graph.names().shown();
    List<String> edges = new ArrayList<>();
    for (int node = 0; node < graph.size(); node++) {
      for (Link link : graph.whole().links(node, Direction.CALLEES)) {
        String mark =
            link.kind() == EdgeKind.REFERENCE ? "~" : link.kind() == EdgeKind.OBSERVED ? "*" : ">";
        edges.add(
            names.get(node)
                + mark
                + names.get(link.node())
                + (graph.isExternal(link.node()) ? "!" : ""));
      }
    }
    Collections.sort(edges);
    return edges;
  }

  public static List<String> edgesOf(Path... inputs) {
    return edges(Loading.graph(List.of(inputs), Messages.NONE));
  }
}
