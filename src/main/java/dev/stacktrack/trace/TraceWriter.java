package dev.stacktrack.trace;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonStreamContext;
import com.fasterxml.jackson.core.util.MinimalPrettyPrinter;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Writes the trace file, one function, edge or call a line. See docs/trace.schema.json. */
public final class TraceWriter {
  static final String FORMAT = "stacktrack-trace";
  static final int VERSION = 1;

  private final JsonGenerator json;

  private TraceWriter(JsonGenerator json) {
    this.json = json;
  }

  public static void write(Trace trace, OutputStream out) throws IOException {
    try (JsonGenerator json = new JsonFactory().createGenerator(out)) {
      json.disable(JsonGenerator.Feature.AUTO_CLOSE_TARGET);
      json.setPrettyPrinter(new RowALine());
      new TraceWriter(json).trace(trace, trace.mode() == Trace.Mode.CALLS);
      json.writeRaw('\n');
    }
  }

  /** Calls for a {@link Journal}: with {@code first}, after the start of the file. */
  static void writeCalls(List<Call> calls, boolean first, OutputStream out) throws IOException {
    JsonGenerator json = new JsonFactory().createGenerator(out).setRootValueSeparator(null);
    for (int i = 0; i < calls.size(); i++) {
      json.writeRaw(first && i == 0 ? "{\"calls\": [\n" : ",\n");
      json.writeStartObject();
      new TraceWriter(json).call(calls.get(i));
      json.writeEndObject();
    }
    json.flush();
  }

  /** What follows those: all else of a trace. */
  static void writeAfterCalls(Trace trace, OutputStream out) throws IOException {
    ByteArrayOutputStream whole = new ByteArrayOutputStream();
    try (JsonGenerator json = new JsonFactory().createGenerator(whole)) {
      new TraceWriter(json).trace(trace, false);
    }
    out.write("\n],\n".getBytes(UTF_8));
    out.write(whole.toByteArray(), 1, whole.size() - 1);
  }

  private void trace(Trace trace, boolean withCalls) throws IOException {
    json.writeStartObject();
    json.writeStringField("format", FORMAT);
    json.writeNumberField("version", VERSION);
    json.writeStringField("mode", trace.mode().name().toLowerCase(Locale.ROOT));
    subject(trace.target());
    strings("roots", trace.roots().stream().map(Function::id).toList());
    rows("functions", trace.functions(), this::function);
    rows("edges", trace.edges(), this::edge);
    if (withCalls) {
      rows("calls", trace.calls(), this::call);
    }
    if (!trace.lines().isEmpty()) {
      rows("lines", trace.lines(), this::lines);
    }
    json.writeObjectFieldStart("end");
    json.writeBooleanField("complete", trace.end().complete());
    json.writeStringField("reason", trace.end().reason());
    if (!trace.end().gaps().isEmpty()) {
      strings("gaps", trace.end().gaps());
    }
    if (!trace.end().retired().isEmpty()) {
      rows(
          "retired",
          trace.end().retired(),
          site -> {
            json.writeStringField("function", site.function());
            optional("address", site.address());
          });
    }
    json.writeEndObject();
    json.writeObjectFieldStart("stats");
    json.writeNumberField("stops", trace.stats().stops());
    json.writeNumberField("seconds", Math.round(trace.stats().seconds() * 1000) / 1000.0);
    json.writeEndObject();
    json.writeEndObject();
  }

  private void subject(Trace.Subject target) throws IOException {
    json.writeObjectFieldStart("target");
    json.writeStringField("image", target.image());
    optional("path", target.path());
    optional("buildId", target.buildId());
    optional("arch", target.arch());
    if (!target.command().isEmpty()) {
      strings("command", target.command());
    }
    Trace.Exit exit = target.exit();
    if (exit != null) {
      if (exit.status() != null) {
        json.writeNumberField("exitStatus", exit.status());
      }
      optional("signal", exit.signal());
    }
    json.writeEndObject();
  }

  /** Writes a function's fields into an object that is open. */
  public static void functionFields(Function function, JsonGenerator json) throws IOException {
    new TraceWriter(json).function(function);
  }

  private void function(Function function) throws IOException {
    json.writeStringField("id", function.id());
    json.writeStringField("symbol", function.symbol());
    json.writeStringField("name", function.name());
    optional("module", function.module());
    optional("address", function.address());
    place(function.location());
  }

  private void lines(Lines lines) throws IOException {
    json.writeStringField("function", lines.function());
    optional("inlined", lines.inlined());
    place(lines.place());
    for (boolean ran : List.of(true, false)) {
      json.writeFieldName(ran ? "ran" : "missed");
      json.writeRawValue(lines.those(ran).toString());
    }
  }

  private void place(@Nullable SourceLocation location) throws IOException {
    if (location != null) {
      optional("dir", location.directory());
      json.writeStringField("file", location.file());
      if (location.line() > 0) {
        json.writeNumberField("line", location.line());
      }
    }
  }

  private void edge(Edge edge) throws IOException {
    json.writeStringField("caller", edge.caller().id());
    json.writeStringField("callee", edge.callee().id());
    json.writeStringField("kind", edge.kind().word());
    if (edge.count() > 0) {
      json.writeNumberField("count", edge.count());
    }
    json.writeBooleanField("predicted", edge.predicted());
  }

  private void call(Call call) throws IOException {
    json.writeStringField("function", call.function().id());
    if (call.isRoot()) {
      json.writeNullField("parent");
    } else {
      json.writeNumberField("parent", call.parent());
    }
    if (call.task() != Call.NO_TASK) {
      json.writeNumberField("task", call.task());
    }
    if (call.kind() != null) {
      json.writeStringField("kind", call.kind().word());
    }
    if (!call.followed()) {
      json.writeBooleanField("followed", false);
    }
    Values values = call.values();
    if (values != null) {
      rows("args", values.arguments(), this::argument);
      optional("return", values.result());
    }
  }

  private void argument(Values.Argument argument) throws IOException {
    json.writeStringField("name", argument.name());
    json.writeStringField("value", argument.value());
  }

  private interface Fields<T> {
    void write(T row) throws IOException;
  }

  private <T> void rows(String name, List<T> rows, Fields<T> fields) throws IOException {
    json.writeArrayFieldStart(name);
    for (T row : rows) {
      json.writeStartObject();
      fields.write(row);
      json.writeEndObject();
    }
    json.writeEndArray();
  }

  private void strings(String name, List<String> values) throws IOException {
    json.writeFieldName(name);
    json.writeArray(values.toArray(new String[0]), 0, values.size());
  }

  private void optional(String name, @Nullable Object value) throws IOException {
    if (value != null) {
      json.writeStringField(name, value.toString());
    }
  }

  /** Breaks lines before the document's fields and before the objects in their arrays. */
  private static final class RowALine extends MinimalPrettyPrinter {
    private static final long serialVersionUID = 1;

    @Override
    public void writeStartObject(JsonGenerator json) throws IOException {
      JsonStreamContext holder = json.getOutputContext().getParent();
      json.writeRaw(holder.inArray() && holder.getParent().getParent().inRoot() ? "\n  {" : "{");
    }

    @Override
    public void writeObjectEntrySeparator(JsonGenerator json) throws IOException {
      json.writeRaw(json.getOutputContext().getParent().inRoot() ? ",\n " : ", ");
    }

    @Override
    public void writeObjectFieldValueSeparator(JsonGenerator json) throws IOException {
      json.writeRaw(": ");
    }
  }
}
