package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.List;

/**
 * Writes the <a href="https://perfetto.dev/docs/getting-started/other-formats">trace-event JSON</a>
 * that Perfetto and Chromium read. Order stands for time: each call is one microsecond long, and
 * lasts until the last call below it has ended.
 */
public final class PerfettoWriter {
  private PerfettoWriter() {}

  public static void write(Trace trace, Writer out) throws IOException {
    List<Call> calls = trace.calls();
    int[] ends = new int[calls.size()];
    for (int i = calls.size() - 1; i >= 0; i--) {
      ends[i] = Math.max(ends[i], i + 1);
      if (!calls.get(i).isRoot()) {
        ends[calls.get(i).parent()] = Math.max(ends[calls.get(i).parent()], ends[i]);
      }
    }
    JsonGenerator json = new JsonFactory().createGenerator(out);
    json.writeStartObject();
    json.writeArrayFieldStart("traceEvents");
    begin(json, "M", "process_name", 0);
    json.writeObjectFieldStart("args");
    json.writeStringField("name", trace.target().image() + " (call order, not time)");
    json.writeEndObject();
    json.writeEndObject();
    for (int i = 0; i < calls.size(); i++) {
      Call call = calls.get(i);
      begin(json, "X", call.function().label(), Math.max(0, call.task()));
      json.writeStringField("cat", call.kind() == null ? "root" : call.kind().word());
      json.writeNumberField("ts", i);
      json.writeNumberField("dur", ends[i] - i);
      if (call.function().location() != null) {
        json.writeObjectFieldStart("args");
        json.writeStringField("source", call.function().location().toString());
        json.writeEndObject();
      }
      json.writeEndObject();
    }
    json.writeEndArray();
    json.writeEndObject();
    json.writeRaw('\n');
    json.flush();
  }

  private static void begin(JsonGenerator json, String phase, String name, long task)
      throws IOException {
    json.writeStartObject();
    json.writeStringField("ph", phase);
    json.writeStringField("name", name);
    json.writeNumberField("pid", 1);
    json.writeNumberField("tid", task);
  }
}
