package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Link;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes a trace's edges in <a href="https://graphviz.org/doc/info/lang.html">DOT</a>. */
public final class DotWriter {
  private static final String NOT_RUN = "color=\"#b0b6bd\", fontcolor=\"#7b838c\", style=dashed";

  private final Writer out;

  private DotWriter(Writer out) {
    this.out = out;
  }

  /** With an overlay, the callees that didn't run are there too, in grey. */
  public static void write(Trace trace, @Nullable CallGraph overlay, Writer out)
      throws IOException {
    DotWriter dot = new DotWriter(out);
    out.write("digraph trace {\n  rankdir=LR;\n");
    out.write(
        "  node [shape=box, style=\"rounded,filled\", fillcolor=\"#dbeafe\", color=\"#1d4ed8\", fontname=\"monospace\", fontsize=11, height=0.3];\n");
    out.write("  edge [color=\"#1d4ed8\", fontname=\"sans-serif\", fontsize=9];\n");
    Set<Function> ran = new LinkedHashSet<>();
    Set<Function> followed = new LinkedHashSet<>();
    for (Call call : CallTree.of(trace).calls()) {
      ran.add(call.function());
      if (call.followed()) {
        followed.add(call.function());
      }
    }
    for (Function function : ran) {
      dot.node(function, trace.roots().contains(function) ? ", penwidth=2" : "");
    }
    for (Edge edge : trace.edges()) {
      dot.edge(edge.caller(), edge.callee(), attributes(edge));
    }
    if (overlay != null) {
      dot.notRun(trace, ran, followed, overlay);
    }
    out.write("}\n");
  }

  /** Only below calls that were followed: of the others, the trace can't say what didn't run. */
  private void notRun(Trace trace, Set<Function> ran, Set<Function> followed, CallGraph graph)
      throws IOException {
    Set<String> drawn =
        ran.stream().map(Function::id).collect(Collectors.toCollection(HashSet::new));
    Set<List<String>> taken =
        trace.edges().stream()
            .map(e -> List.of(e.caller().id(), e.callee().id()))
            .collect(Collectors.toSet());
    for (Function caller : followed) {
      for (Link link : graph.calls().links(graph.add(caller), Direction.CALLEES)) {
        Function callee = graph.function(link.node());
        if (drawn.add(callee.id())) {
          node(callee, ", " + NOT_RUN);
        }
        if (!taken.contains(List.of(caller.id(), callee.id()))) {
          edge(caller, callee, NOT_RUN);
        }
      }
    }
  }

  private static String attributes(Edge edge) {
    String count = edge.count() > 1 ? "x" + edge.count() : "";
    String label =
        (edge.kind() == CallKind.DIRECT ? count : edge.kind().word() + " " + count).strip();
    return "label="
        + quote(label)
        + (edge.predicted() ? "" : ", color=\"#b45309\", arrowhead=diamond");
  }

  private void node(Function function, String attributes) throws IOException {
    // Graphviz reads entities in a label.
    String label = function.label().replace("&", "&amp;");
    out.write("  " + quote(function.id()) + " [label=" + quote(label) + attributes + "];\n");
  }

  private void edge(Function caller, Function callee, String attributes) throws IOException {
    out.write("  " + quote(caller.id()) + " -> " + quote(callee.id()) + " [" + attributes + "];\n");
  }

  public static String quote(String text) {
    return "\"" + Printable.of(text).replace("\\", "\\\\").replace("\"", "\\\"") + "\"";
  }
}
