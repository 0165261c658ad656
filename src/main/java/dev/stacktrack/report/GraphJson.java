package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.trace.TraceWriter;
import java.io.IOException;
import java.io.Writer;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntUnaryOperator;

/** Writes a static graph, or answers about it, as JSON. Functions have the fields of a trace's. */
public final class GraphJson {
  private GraphJson() {}

  public static void write(GraphView view, Writer out) throws IOException {
    CallGraph graph = view.graph();
    List<Integer> nodes = view.sorted();
    JsonGenerator json = open(out);
    json.writeStartObject();
    json.writeArrayFieldStart("functions");
    for (int node : nodes) {
      json.writeStartObject();
      function(graph, node, json);
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeArrayFieldStart("edges");
    for (int node : nodes) {
      List<Link> links = view.links(node, Direction.CALLEES);
      links.sort(Comparator.comparing(link -> graph.function(link.node()).id()));
      for (Link link : links) {
        json.writeStartObject();
        json.writeStringField("caller", graph.function(node).id());
        json.writeStringField("callee", graph.function(link.node()).id());
        json.writeStringField("kind", link.kind().word());
        json.writeEndObject();
      }
    }
    json.writeEndArray();
    json.writeEndObject();
    close(json);
  }

  /** A list of functions, each with its depth. */
  public static void functions(
      CallGraph graph, List<Integer> nodes, IntUnaryOperator depths, Writer out)
      throws IOException {
    JsonGenerator json = open(out);
    json.writeStartArray();
    for (int node : nodes) {
      json.writeStartObject();
      function(graph, node, json);
      json.writeNumberField("depth", depths.applyAsInt(node));
      json.writeEndObject();
    }
    json.writeEndArray();
    close(json);
  }

  /** A list of lists of ids. */
  public static void paths(List<List<String>> paths, Writer out) throws IOException {
    JsonGenerator json = open(out);
    json.writeStartArray();
    for (List<String> path : paths) {
      json.writeArray(path.toArray(String[]::new), 0, path.size());
    }
    json.writeEndArray();
    close(json);
  }

  private static void function(CallGraph graph, int node, JsonGenerator json) throws IOException {
    TraceWriter.functionFields(graph.function(node), json);
    json.writeBooleanField("external", graph.isExternal(node));
  }

  private static JsonGenerator open(Writer out) throws IOException {
    return new JsonFactory().createGenerator(out);
  }

  private static void close(JsonGenerator json) throws IOException {
    json.writeRaw('\n');
    json.flush();
  }
}
