package dev.stacktrack.testing;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.networknt.schema.InputFormat;
import com.networknt.schema.Schema;
import com.networknt.schema.SchemaRegistry;
import com.networknt.schema.SpecificationVersion;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** A trace file as another program would read it: plain JSON, held against the published schema. */
public final class TraceFile {
  private static final Schema SCHEMA =
      SchemaRegistry.withDefaultDialect(SpecificationVersion.DRAFT_2020_12)
          .getSchema(read(Workspace.PROJECT.resolve("docs/trace.schema.json")), InputFormat.JSON);
  private static final Map<String, String> MARKS =
      Map.of("indirect", "*", "tail", ">", "callback", "<", "signal", "!", "interrupt", "^");

  private final JsonNode json;
  private final Map<String, JsonNode> functions = new HashMap<>();

  public TraceFile(Path file) {
    try {
      json = new ObjectMapper().readTree(file.toFile());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    assertThat(SCHEMA.validate(json)).isEmpty();
    json.get("functions").forEach(function -> functions.put(function.get("id").asText(), function));
  }

  /** The text of the value at a JSON pointer. */
  public String at(String pointer) {
    return json.at(pointer).asText();
  }

  public List<JsonNode> rows(String name) {
    return json.path(name).valueStream().toList();
  }

  public JsonNode function(String id) {
    assertThat(functions).containsKey(id);
    return functions.get(id);
  }

  /** Each as "caller callee kind". */
  public List<String> edges() {
    return rows("edges").stream()
        .map(
            edge ->
                edge.get("caller").asText()
                    + " "
                    + edge.get("callee").asText()
                    + " "
                    + edge.get("kind").asText())
        .toList();
  }

  /** The value of a field in each call. */
  public List<String> ofCalls(String field) {
    return rows("calls").stream().map(call -> call.path(field).asText()).toList();
  }

  /** Each call below a root, in order, as "caller callee" by a field of the two functions. */
  public List<String> pairs(String field) {
    List<JsonNode> calls = rows("calls");
    return calls.stream()
        .filter(call -> !call.get("parent").isNull())
        .map(call -> of(calls.get(call.get("parent").asInt()), field) + " " + of(call, field))
        .toList();
  }

  /**
   * The tree on one line, as in {@code main(first(>second) third)}. Marks: * indirect, > tail, <
   * callback, ! signal, ^ interrupt.
   */
  public String outline() {
    return outline("id", true, function -> true);
  }

  /** Names functions by a field, and leaves out those that fail a test, with all below them. */
  public String outline(String field, boolean marks, Predicate<JsonNode> keep) {
    List<JsonNode> calls = rows("calls");
    Map<Integer, Deque<String>> below = new HashMap<>();
    for (int i = calls.size() - 1; i >= 0; i--) {
      JsonNode call = calls.get(i);
      Deque<String> children = below.remove(i);
      if (keep.test(function(call.get("function").asText()))) {
        String mark = marks ? MARKS.getOrDefault(call.path("kind").asText(), "") : "";
        below
            .computeIfAbsent(call.get("parent").asInt(-1), parent -> new ArrayDeque<>())
            .push(
                mark
                    + of(call, field)
                    + (children == null ? "" : "(" + String.join(" ", children) + ")"));
      }
    }
    return String.join(" ", below.getOrDefault(-1, new ArrayDeque<>()));
  }

  public static boolean isOwn(JsonNode function) {
    return function.path("module").asText().equals("program");
  }

  private String of(JsonNode call, String field) {
    return functions.get(call.get("function").asText()).get(field).asText();
  }

  private static String read(Path file) {
    try {
      return Files.readString(file);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
