package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stacktrack.base.Printable;
import dev.stacktrack.fortran.Usage;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import java.io.IOException;
import java.io.Writer;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes what FortranCallGraph prints, and the same as JSON. */
public final class FortranText {
  private static final Map<String, String> LANDMARKS =
      Map.of(
          "doc", "First line (incl. documentation)",
          "first", "Declaration line",
          "use", "Last USE statement line",
          "specs", "Last line of specification part",
          "contains", "CONTAINS statement line",
          "last", "Last line (end statement)");

  /** A line or a statement. */
  public record Numbered(int line, String text) {}

  /** Writes a JSON value. */
  private interface Json {
    void writeTo(JsonGenerator json) throws IOException;
  }

  private final Writer out;
  private final boolean asJson;

  public FortranText(Writer out, boolean asJson) {
    this.out = out;
    this.asJson = asJson;
  }

  /** Every call in full, from function 0. */
  public void tree(GraphView view, int depth) throws IOException {
    GraphText.walk(
        view,
        List.of(0),
        Direction.CALLEES,
        depth,
        false,
        line ->
            line(
                line.depth()
                    + " "
                    + "  ".repeat(line.depth())
                    + view.graph().function(line.node()).symbol()
                    + (line.recursive() ? " [RECURSIVE]" : "")));
  }

  public void list(Stream<String> names) throws IOException {
    String[] sorted = names.distinct().sorted().toArray(String[]::new);
    if (asJson) {
      json(json -> json.writeArray(sorted, 0, sorted.length));
      return;
    }
    for (String name : sorted) {
      line(name);
    }
  }

  public void usages(String routine, List<Usage> usages, boolean quiet, boolean withAccess)
      throws IOException {
    if (asJson) {
      json(
          json -> {
            json.writeStartObject();
            json.writeStringField("routine", routine);
            json.writeArrayFieldStart("variables");
            for (Usage usage : usages) {
              usage(usage, json);
            }
            json.writeEndArray();
            json.writeEndObject();
          });
      return;
    }
    for (Usage usage : usages) {
      Usage.Place place = usage.place();
      String where =
          quiet || place == null
              ? (usage.module() == null ? "" : " {" + usage.module() + "}")
              : " ("
                  + place.routine()
                  + (place.alias() == null ? "" : " => " + place.alias())
                  + ", "
                  + place.line()
                  + ")";
      line(usage.name() + where + (withAccess ? " [" + usage.access() + "]" : ""));
    }
  }

  private static void usage(Usage usage, JsonGenerator json) throws IOException {
    json.writeStartObject();
    json.writeStringField("name", usage.name());
    json.writeStringField("kind", usage.role().name().toLowerCase(Locale.ROOT));
    json.writeStringField("module", usage.module());
    json.writeStringField("access", usage.access());
    json.writeBooleanField("read", usage.read());
    json.writeBooleanField("written", usage.written());
    json.writeBooleanField("pointer", usage.pointer());
    Usage.Place place = usage.place();
    if (place != null) {
      json.writeStringField("routine", place.routine());
      json.writeStringField("alias", place.alias());
      json.writeStringField("file", place.file());
      json.writeNumberField("line", place.line());
    }
    json.writeEndObject();
  }

  public void dump(List<Numbered> lines, boolean numbered) throws IOException {
    if (asJson) {
      json(
          json -> {
            json.writeStartArray();
            for (Numbered each : lines) {
              json.writeStartObject();
              json.writeNumberField("line", each.line);
              json.writeStringField("text", each.text);
              json.writeEndObject();
            }
            json.writeEndArray();
          });
      return;
    }
    int width = Integer.toString(lines.stream().mapToInt(Numbered::line).max().orElse(0)).length();
    for (Numbered each : lines) {
      String number = Integer.toString(each.line);
      line((numbered ? "0".repeat(width - number.length()) + number + "  " : "") + each.text);
    }
  }

  /** By the names of {@code --line}; a line that isn't there has the number -1. */
  public void landmarks(Map<String, Numbered> lines, boolean quiet) throws IOException {
    if (asJson) {
      json(
          json -> {
            json.writeStartObject();
            for (Map.Entry<String, Numbered> each : lines.entrySet()) {
              json.writeNumberField(each.getKey(), each.getValue().line);
            }
            json.writeEndObject();
          });
      return;
    }
    for (Map.Entry<String, Numbered> each : lines.entrySet()) {
      if (lines.size() > 1 && !quiet) {
        line(LANDMARKS.get(each.getKey()) + ": ");
      }
      line(
          each.getValue().line
              + (quiet || each.getValue().line < 0 ? "" : " | " + each.getValue().text));
    }
  }

  /** Source keeps its tabs. */
  private void line(String text) throws IOException {
    out.write(
        Arrays.stream(text.split("\t", -1))
            .map(Printable::of)
            .collect(Collectors.joining("\t", "", "\n")));
  }

  private void json(Json value) throws IOException {
    JsonGenerator json = new JsonFactory().createGenerator(out);
    value.writeTo(json);
    json.writeRaw('\n');
    json.flush();
  }
}
