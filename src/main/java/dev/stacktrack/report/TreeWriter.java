package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Writes StackTrack's nested tree, in which a function that is met again is a duplicate. */
public final class TreeWriter {
  private static final JsonFactory ANY_DEPTH =
      JsonFactory.builder()
          .streamWriteConstraints(
              StreamWriteConstraints.builder().maxNestingDepth(Integer.MAX_VALUE).build())
          .build();

  private final JsonGenerator json;
  private final Set<Function> met = new HashSet<>();

  /** How many nodes have their lists of children open. */
  private int open;

  private TreeWriter(Writer out) throws IOException {
    json = ANY_DEPTH.createGenerator(out);
  }

  public static void write(Trace trace, Writer out) throws IOException {
    Map<List<Function>, Edge> pairs = new LinkedHashMap<>();
    trace.edges().forEach(edge -> pairs.putIfAbsent(List.of(edge.caller(), edge.callee()), edge));
    List<Edge> edges = new ArrayList<>(pairs.values());
    List<Function> roots =
        CallTree.of(trace).calls().stream()
            .filter(Call::isRoot)
            .map(Call::function)
            .distinct()
            .toList();
    if (roots.size() != 1) {
      // The format has one root, so several hang below one that is named for no function.
      Function top = Function.plain("(" + trace.target().image() + ")", null, null);
      roots.forEach(root -> edges.add(new Edge(top, root, CallKind.DIRECT, 0, false)));
      roots = List.of(top);
    }
    List<Call> calls = CallTree.spanning(roots, edges).calls();
    int[] depths = new int[calls.size()];
    TreeWriter writer = new TreeWriter(out);
    for (int i = 0; i < calls.size(); i++) {
      depths[i] = calls.get(i).isRoot() ? 0 : depths[calls.get(i).parent()] + 1;
      writer.node(calls.get(i).function(), depths[i]);
    }
    writer.finish();
  }

  /** What a function reaches, or what reaches it. */
  public static void write(GraphView view, int root, Direction direction, Writer out)
      throws IOException {
    TreeWriter writer = new TreeWriter(out);
    GraphText.walk(
        view,
        List.of(root),
        direction,
        GraphView.ANY_DEPTH,
        true,
        line -> writer.node(view.graph().function(line.node()), line.depth()));
    writer.finish();
  }

  /** Nodes come depth first. */
  private void node(Function function, int depth) throws IOException {
    closeTo(depth);
    boolean original = met.add(function);
    json.writeStartObject();
    json.writeStringField("name", function.id());
    json.writeStringField("label", function.label());
    json.writeStringField("type", original ? "original" : "duplicate");
    if (original) {
      json.writeNumberField("size", 1);
      json.writeStringField(
          "sourcefile", function.location() == null ? "" : function.location().file());
      json.writeNumberField("index", met.size() - 1);
      json.writeArrayFieldStart("children");
      open++;
    } else {
      json.writeEndObject();
    }
  }

  private void closeTo(int depth) throws IOException {
    for (; open > depth; open--) {
      json.writeEndArray();
      json.writeEndObject();
    }
  }

  private void finish() throws IOException {
    closeTo(0);
    json.writeRaw('\n');
    json.flush();
  }
}
