package dev.stacktrack.trace;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.graph.Symbols;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Reads the nested trees of StackTrack's Graph.py and tracer. They tell edges only: no order, no
 * counts, and no kinds of call.
 */
final class TreeReader {
  private static final class Node {
    final @Nullable Node parent;
    final JsonFields fields = new JsonFields("a node of the tree");

    Node(@Nullable Node parent) {
      this.parent = parent;
    }

    String name() {
      return fields.text("name");
    }
  }

  private TreeReader() {}

  static Trace read(JsonParser json, Path file, TraceFiles.Kind kind) throws IOException {
    List<Node> nodes = nodes(json);
    Map<String, Function> functions = new LinkedHashMap<>();
    for (Node node : nodes) {
      String source = node.fields.optionalText("sourcefile");
      SourceLocation location =
          source == null || source.isEmpty() ? null : new SourceLocation(null, source, 0);
      Function function =
          new Function(node.name(), node.name(), sourceName(node), null, null, location);
      functions.merge(
          node.name(),
          function,
          (known, again) -> known.location() == null && location != null ? again : known);
    }
    Set<Edge> edges = new LinkedHashSet<>();
    boolean upward = kind == TraceFiles.Kind.CALLERS_TREE;
    for (Node node : nodes) {
      if (node.parent != null) {
        Function outer = requireNonNull(functions.get(node.parent.name()));
        Function inner = requireNonNull(functions.get(node.name()));
        edges.add(
            new Edge(upward ? inner : outer, upward ? outer : inner, CallKind.DIRECT, 0, true));
      }
    }
    List<Function> all = List.copyOf(functions.values());
    Set<Function> called = edges.stream().map(Edge::callee).collect(Collectors.toSet());
    return new Trace(
        Trace.Mode.EDGES,
        new Trace.Subject(String.valueOf(file.getFileName()), null, null, null, List.of(), null),
        upward
            ? all.stream().filter(function -> !called.contains(function)).toList()
            : all.subList(0, 1),
        all,
        List.copyOf(edges),
        List.of(),
        new Trace.End(true, "imported", List.of()),
        new Trace.Stats(0, 0));
  }

  /** As a trace would have it, so that the two can be compared. */
  private static String sourceName(Node node) {
    String label = Objects.requireNonNullElse(node.fields.optionalText("label"), node.name());
    return Symbols.withoutCloneSuffix(label.split("@", 2)[0]);
  }

  /** Each after its parent. A node's name may follow its children. */
  private static List<Node> nodes(JsonParser json) throws IOException {
    Node open = new Node(null);
    List<Node> nodes = new ArrayList<>(List.of(open));
    while (open != null) {
      JsonToken token = json.nextToken();
      if (token == JsonToken.START_OBJECT) {
        open = new Node(open);
        nodes.add(open);
      } else if (token == JsonToken.END_OBJECT) {
        open = open.parent;
      } else if (token == JsonToken.FIELD_NAME) {
        field(json, open);
      } else if (token != JsonToken.END_ARRAY) {
        throw open.fields.wrong("children", "a list of nodes");
      }
    }
    return nodes;
  }

  /** Leaves the parser inside the list of children, or else after the field. */
  private static void field(JsonParser json, Node node) throws IOException {
    String name = json.currentName();
    JsonToken value = json.nextToken();
    if (name.equals("children") && value != JsonToken.VALUE_NULL) {
      if (value != JsonToken.START_ARRAY) {
        throw node.fields.wrong(name, "a list");
      }
    } else if (value.isStructStart()) {
      json.skipChildren();
    } else {
      node.fields.put(name, json);
    }
  }
}
