package dev.stacktrack.trace;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the trace file as a stream. Fields may come in any order; unknown ones are ignored. */
final class TraceReader {
  private record CallRow(
      String function,
      int parent,
      long task,
      @Nullable CallKind kind,
      boolean followed,
      @Nullable Values values) {}

  private final Path file;
  private final JsonFields head = new JsonFields("the trace");
  private final Map<String, Function> functions = new LinkedHashMap<>();
  private final Map<String, String> sharedIds = new HashMap<>();
  private final List<JsonFields> edges = new ArrayList<>();
  private final List<CallRow> calls = new ArrayList<>();
  private final Set<String> lists = new HashSet<>();
  private JsonFields.@Nullable Malformed firstFault;

  private TraceReader(Path file) {
    this.file = file;
  }

  /** The parser stands at the start of the document's object. */
  static Trace read(JsonParser json, Path file) throws IOException {
    return new TraceReader(file).document(json);
  }

  private Trace document(JsonParser json) throws IOException {
    for (String name; (name = json.nextFieldName()) != null; ) {
      json.nextToken();
      switch (name) {
        case "functions" -> rows(json, name, this::function);
        case "edges" -> rows(json, name, edges::add);
        case "calls" -> rows(json, name, this::call);
        default -> head.put(name, json);
      }
    }

    checkFormat();
    if (firstFault != null) {
      throw firstFault;
    }
    return assemble();
  }

  /** A fault in a row waits: a foreign or newer file should be refused as such. */
  private void rows(JsonParser json, String name, Consumer<JsonFields> reader) throws IOException {
    if (json.currentToken() != JsonToken.START_ARRAY) {
      json.skipChildren();
      return;
    }
    lists.add(name);
    for (int index = 0; json.nextToken() != JsonToken.END_ARRAY; index++) {
      try {
        reader.accept(JsonFields.read(json, name + "[" + index + "]"));
      } catch (JsonFields.Malformed e) {
        firstFault = firstFault == null ? e : firstFault;
        json.skipChildren();
      }
    }
  }

  private void checkFormat() {
    if (!TraceWriter.FORMAT.equals(head.optionalText("format"))) {
      throw TraceFiles.foreign(file, "its \"format\" is not \"" + TraceWriter.FORMAT + "\"");
    }
    long version = head.integer("version", 0);
    if (version > TraceWriter.VERSION) {
      throw new Failure(
          "%s has trace format version %d, and this stacktrack reads up to version %d; upgrade it"
              .formatted(file, version, TraceWriter.VERSION));
    }
    if (version < 1) {
      throw head.wrong("version", "a version");
    }
  }

  private void function(JsonFields row) {
    String id = row.text("id");
    String source = row.optionalText("file");
    Function function =
        new Function(
            id,
            Objects.requireNonNullElse(row.optionalText("symbol"), id),
            Objects.requireNonNullElse(row.optionalText("name"), id),
            row.optionalText("module"),
            row.has("address") ? address(row) : null,
            source == null
                ? null
                : new SourceLocation(
                    row.optionalText("dir"), source, (int) row.integer("line", 0)));
    if (functions.put(id, function) != null) {
      throw row.wrong("id", "unique");
    }
  }

  private void call(JsonFields row) {
    long parent = row.integer("parent", Call.NO_PARENT);
    if (row.has("parent") && (parent < 0 || parent >= calls.size())) {
      throw row.wrong("parent", "the index of an earlier call");
    }
    calls.add(
        new CallRow(
            sharedIds.computeIfAbsent(row.text("function"), id -> id),
            (int) parent,
            row.integer("task", Call.NO_TASK),
            row.has("parent") ? kind(row) : null,
            row.flag("followed", true),
            values(row)));
  }

  private @Nullable Values values(JsonFields row) {
    if (!row.has("args") && !row.has("return")) {
      return null;
    }
    return new Values(
        row.objects("args").stream()
            .map(
                each ->
                    new Values.Argument(
                        sharedIds.computeIfAbsent(each.text("name"), name -> name),
                        each.text("value")))
            .toList(),
        row.optionalText("return"));
  }

  private static CallKind kind(JsonFields row) {
    return CallKind.of(row.text("kind")).orElseThrow(() -> row.wrong("kind", "a kind of call"));
  }

  private Trace assemble() {
    Trace.Mode mode =
        switch (head.text("mode")) {
          case "calls" -> Trace.Mode.CALLS;
          case "edges" -> Trace.Mode.EDGES;
          default -> throw head.wrong("mode", "\"calls\" or \"edges\"");
        };
    for (String list :
        List.of("functions", "edges", mode == Trace.Mode.CALLS ? "calls" : "edges")) {
      if (!lists.contains(list)) {
        throw head.wrong(list, "a list");
      }
    }
    JsonFields end = head.object("end");
    JsonFields stats = head.has("stats") ? head.object("stats") : new JsonFields("stats");
    return new Trace(
        mode,
        subject(head.object("target")),
        head.texts("roots").stream().map(this::named).toList(),
        List.copyOf(functions.values()),
        edges.stream().map(this::edge).toList(),
        calls.stream()
            .map(c -> new Call(named(c.function), c.parent, c.task, c.kind, c.followed, c.values))
            .toList(),
        new Trace.End(
            end.flag("complete", false),
            end.text("reason"),
            end.texts("gaps"),
            end.objects("retired").stream()
                .map(site -> new Trace.Retired(site.text("function"), address(site)))
                .toList()),
        new Trace.Stats(stats.integer("stops", 0), stats.decimal("seconds")),
        head.objects("lines").stream().map(TraceReader::lines).toList());
  }

  private static Lines lines(JsonFields row) {
    TreeMap<Integer, Boolean> ran = new TreeMap<>();
    row.integers("missed").forEach(line -> ran.put(line, false));
    row.integers("ran").forEach(line -> ran.put(line, true));
    return new Lines(
        row.text("function"),
        row.optionalText("inlined"),
        new SourceLocation(row.optionalText("dir"), row.text("file"), (int) row.integer("line", 0)),
        ran);
  }

  private static Address address(JsonFields row) {
    try {
      return Address.parse(row.text("address"));
    } catch (NumberFormatException e) {
      throw row.wrong("address", "a hexadecimal address");
    }
  }

  private Edge edge(JsonFields row) {
    return new Edge(
        named(row.text("caller")),
        named(row.text("callee")),
        kind(row),
        row.integer("count", 0),
        row.flag("predicted", false));
  }

  private static Trace.Subject subject(JsonFields target) {
    Trace.Exit exit = null;
    if (target.has("signal")) {
      exit = Trace.Exit.bySignal(target.text("signal"));
    } else if (target.has("exitStatus")) {
      exit = Trace.Exit.withStatus((int) target.integer("exitStatus", 0));
    }
    return new Trace.Subject(
        target.text("image"),
        target.optionalText("path"),
        target.optionalText("buildId"),
        target.optionalText("arch"),
        target.texts("command"),
        exit);
  }

  private Function named(String id) {
    Function function = functions.get(id);
    if (function == null) {
      throw new JsonFields.Malformed("\"functions\" lacks " + id);
    }
    return function;
  }
}
