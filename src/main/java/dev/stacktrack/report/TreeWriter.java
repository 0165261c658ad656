package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.StreamWriteConstraints;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Writes StackTrack's nested tree, in which a function that is met again is a duplicate. */
public final class TreeWriter implements CallTree.Visitor {
  private static final JsonFactory ANY_DEPTH =
      JsonFactory.builder()
          .streamWriteConstraints(
              StreamWriteConstraints.builder().maxNestingDepth(Integer.MAX_VALUE).build())
          .build();

  private final List<Call> calls;
  private final JsonGenerator json;
  private final Set<Function> met = new HashSet<>();
  private final BitSet originals = new BitSet();

  private TreeWriter(List<Call> calls, JsonGenerator json) {
    this.calls = calls;
    this.json = json;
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
    CallTree tree = CallTree.spanning(roots, edges);
    JsonGenerator json = ANY_DEPTH.createGenerator(out);
    tree.walk(new TreeWriter(tree.calls(), json));
    json.writeRaw('\n');
    json.flush();
  }

  @Override
  public void enter(int call) throws IOException {
    Function function = calls.get(call).function();
    originals.set(call, met.add(function));
    json.writeStartObject();
    json.writeStringField("name", function.id());
    json.writeStringField("label", function.label());
    json.writeStringField("type", originals.get(call) ? "original" : "duplicate");
    if (originals.get(call)) {
      json.writeNumberField("size", 1);
      json.writeStringField(
          "sourcefile", function.location() == null ? "" : function.location().file());
      json.writeNumberField("index", met.size() - 1);
      json.writeArrayFieldStart("children");
    }
  }

  @Override
  public void leave(int call) throws IOException {
    if (originals.get(call)) {
      json.writeEndArray();
    }
    json.writeEndObject();
  }
}
