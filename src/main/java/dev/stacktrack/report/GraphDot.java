package dev.stacktrack.report;

import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.graph.SourceLocation;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;

/**
 * Writes a static graph in DOT as egypt does: a line for each edge, and for each function that has
 * none.
 */
public final class GraphDot {
  private GraphDot() {}

  /** With {@code files}, the functions of each source file stand in a cluster. */
  public static void write(GraphView view, boolean files, Writer out) throws IOException {
    write(view, view.graph().names().shown(), files, true, out);
  }

  /** By id and with no styles, as FortranCallGraph does. */
  public static void writePlain(GraphView view, Writer out) throws IOException {
    CallGraph graph = view.graph();
    write(
        view,
        IntStream.range(0, graph.size()).mapToObj(node -> graph.function(node).id()).toList(),
        false,
        false,
        out);
  }

  private static void write(
      GraphView view, List<String> names, boolean files, boolean styled, Writer out)
      throws IOException {
    List<Integer> nodes = view.sorted();
    String[] quoted = new String[view.graph().size()];
    int[] ranks = new int[quoted.length];
    for (int rank = 0; rank < nodes.size(); rank++) {
      quoted[nodes.get(rank)] = DotWriter.quote(names.get(nodes.get(rank)));
      ranks[nodes.get(rank)] = rank;
    }
    out.write("digraph callgraph {\n");
    if (files) {
      clusters(view.graph(), nodes, quoted, out);
    }
    BitSet connected = new BitSet();
    for (int node : nodes) {
      List<Link> links = view.links(node, Direction.CALLEES);
      links.sort((a, b) -> Integer.compare(ranks[a.node()], ranks[b.node()]));
      for (Link link : links) {
        out.write(
            quoted[node]
                + " -> "
                + quoted[link.node()]
                + (styled ? " [style=" + style(link.kind()) + "];\n" : ";\n"));
        connected.set(node);
        connected.set(link.node());
      }
    }
    for (int node : nodes) {
      // Graphviz reads entities in a label, which a node's name is unless it has another.
      if (quoted[node].indexOf('&') >= 0 && quoted[node].indexOf(';') >= 0) {
        out.write(quoted[node] + " [label=" + quoted[node].replace("&", "&amp;") + "];\n");
      } else if (!connected.get(node)) {
        out.write(quoted[node] + ";\n");
      }
    }
    out.write("}\n");
  }

  private static void clusters(CallGraph graph, List<Integer> nodes, String[] quoted, Writer out)
      throws IOException {
    Map<String, List<Integer>> byFile = new TreeMap<>();
    for (int node : nodes) {
      SourceLocation location = graph.function(node).location();
      if (location != null) {
        byFile.computeIfAbsent(location.file(), file -> new ArrayList<>()).add(node);
      }
    }
    int number = 0;
    for (Map.Entry<String, List<Integer>> file : byFile.entrySet()) {
      out.write(
          "subgraph cluster_" + number++ + " {\nlabel = " + DotWriter.quote(file.getKey()) + ";\n");
      for (int node : file.getValue()) {
        out.write(quoted[node] + ";\n");
      }
      out.write("}\n");
    }
  }

  private static String style(EdgeKind kind) {
    return kind == EdgeKind.REFERENCE ? "dotted" : kind == EdgeKind.OBSERVED ? "dashed" : "solid";
  }
}
