package dev.stacktrack.report;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonGenerator;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.ErrorCodes;
import dev.stacktrack.trace.Lines;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceDiff;
import dev.stacktrack.trace.Values;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Writes the JSON that the viewer reads; viewer/data.js has its types. Functions go by number. */
final class PageData {
  /** How many characters of source a page holds, nearest to what ran first. */
  private static final int SOURCE_BUDGET = 1_200_000;

  /** Likewise, how many bytes of diagrams. */
  private static final int DIAGRAM_BUDGET = 6_000_000;

  private static final int MOST_TRACES_TO_PAIR = 8;

  private final Scene scene;
  private final CallGraph graph;
  private final JsonGenerator json;

  private PageData(Scene scene, JsonGenerator json) {
    this.scene = scene;
    this.graph = scene.graph();
    this.json = json;
  }

  static String of(Scene scene, SourceText sources, FlowFolder diagrams) throws IOException {
    StringWriter text = new StringWriter();
    try (JsonGenerator json = new JsonFactory().createGenerator(text)) {
      new PageData(scene, json).write(sources, diagrams);
    }
    return text.toString();
  }

  private void write(SourceText sources, FlowFolder diagrams) throws IOException {
    List<Integer> starts = new ArrayList<>(scene.roots().stream().map(graph::add).toList());
    json.writeStartObject();
    numbers("roots", starts.stream().mapToInt(Integer::intValue));
    json.writeBooleanField("hasGraph", scene.hasGraph());
    json.writeBooleanField("callers", scene.callers());
    json.writeBooleanField("gallery", scene.gallery());
    json.writeArrayFieldStart("traces");
    for (Scene.Named named : scene.traces()) {
      ToIntFunction<Function> number = numbering(named.trace());
      named.trace().functions().forEach(function -> starts.add(number.applyAsInt(function)));
      trace(named.name(), named.trace(), number);
    }
    json.writeEndArray();
    partings();
    functions();
    List<Integer> nearestFirst =
        graph.calls().reach(starts, Direction.CALLEES, GraphView.ANY_DEPTH).order();
    sources(sources, nearestFirst);
    diagrams(diagrams, nearestFirst);
    json.writeEndObject();
  }

  private boolean isOfOtherBuild(Trace trace) {
    String first = scene.traces().get(0).trace().target().buildId();
    return first != null
        && trace.target().buildId() != null
        && !first.equals(trace.target().buildId());
  }

  /** Another build has other clones, so its function stands for the first trace's only namesake. */
  private ToIntFunction<Function> numbering(Trace trace) {
    Map<String, List<Function>> namesakes =
        isOfOtherBuild(trace)
            ? scene.traces().get(0).trace().functions().stream()
                .filter(function -> !function.isPart())
                .collect(Collectors.groupingBy(Function::name))
            : Map.of();
    return function -> {
      List<Function> same = namesakes.getOrDefault(function.name(), List.of());
      return graph.add(same.size() == 1 && !function.isPart() ? same.get(0) : function);
    };
  }

  private void trace(String name, Trace trace, ToIntFunction<Function> number) throws IOException {
    for (Edge edge : scene.hasGraph() ? List.<Edge>of() : trace.edges()) {
      if (edge.predicted()) {
        graph.link(
            number.applyAsInt(edge.caller()),
            number.applyAsInt(edge.callee()),
            edge.kind() == CallKind.TAIL ? EdgeKind.TAIL : EdgeKind.DIRECT);
      }
    }
    List<Call> calls = CallTree.of(trace).calls();
    json.writeStartObject();
    json.writeStringField("name", name);
    json.writeStringField("image", trace.target().image());
    json.writeStringField("command", String.join(" ", trace.target().command()));
    json.writeBooleanField("ordered", trace.mode() == Trace.Mode.CALLS);
    json.writeBooleanField("otherBuild", isOfOtherBuild(trace));
    json.writeBooleanField("complete", trace.end().complete());
    json.writeStringField("reason", trace.end().reason());
    texts("gaps", trace.end().gaps().stream());
    numbers("roots", trace.roots().stream().mapToInt(number));
    numbers("functions", calls.stream().map(Call::function).mapToInt(number));
    numbers("up", IntStream.range(0, calls.size()).map(i -> i - calls.get(i).parent()));
    json.writeStringField(
        "kinds", calls.stream().map(PageData::letter).collect(Collectors.joining()));
    json.writeObjectFieldStart("tasks");
    for (int i = 0; i < calls.size(); i++) {
      if (calls.get(i).isRoot() && calls.get(i).task() != Call.NO_TASK) {
        json.writeNumberField(Integer.toString(i), calls.get(i).task());
      }
    }
    json.writeEndObject();
    values(calls);
    lines(trace, number);
    json.writeEndObject();
  }

  private void lines(Trace trace, ToIntFunction<Function> number) throws IOException {
    Map<String, Function> functions =
        trace.functions().stream().collect(Collectors.toMap(Function::id, function -> function));
    json.writeArrayFieldStart("lines");
    for (Lines lines : trace.lines()) {
      Function function = functions.get(lines.function());
      int node =
          function != null ? number.applyAsInt(function) : graph.names().numberOf(lines.function());
      if (node >= 0) {
        json.writeStartObject();
        json.writeNumberField("fn", node);
        json.writeStringField("inlined", Objects.requireNonNullElse(lines.inlined(), ""));
        json.writeStringField("file", lines.place().file());
        numbers("ran", lines.those(true).stream().mapToInt(Integer::intValue));
        numbers("missed", lines.those(false).stream().mapToInt(Integer::intValue));
        json.writeEndObject();
      }
    }
    json.writeEndArray();
  }

  private void diagrams(FlowFolder folder, List<Integer> nearestFirst) throws IOException {
    json.writeObjectFieldStart("diagrams");
    long left = DIAGRAM_BUDGET;
    for (int number : nearestFirst) {
      Function function = graph.function(number);
      Path file = folder.find(function.symbol(), function.location()).orElse(null);
      if (file != null && file.toFile().length() <= left) {
        left -= file.toFile().length();
        json.writeStringField(Integer.toString(number), TextFile.read(file));
      }
    }
    json.writeEndObject();
  }

  private void values(List<Call> calls) throws IOException {
    json.writeObjectFieldStart("values");
    for (int i = 0; i < calls.size(); i++) {
      Values values = calls.get(i).values();
      if (values != null) {
        String result = values.result() == null ? "" : ErrorCodes.explained(values.result());
        texts(
            Integer.toString(i),
            Stream.concat(
                Stream.of(result),
                values.arguments().stream().flatMap(each -> Stream.of(each.name(), each.value()))));
      }
    }
    json.writeEndObject();
  }

  /** A capital if the call was not followed. */
  private static String letter(Call call) {
    CallKind kind = call.kind();
    String letter =
        kind == null ? "r" : kind == CallKind.INTERRUPT ? "q" : kind.word().substring(0, 1);
    return call.followed() ? letter : letter.toUpperCase(Locale.ROOT);
  }

  /** For each pair of traces, the call in which they first part: as "a,b": [trace, call]. */
  private void partings() throws IOException {
    List<Trace> traces = scene.traces().stream().map(Scene.Named::trace).toList();
    json.writeObjectFieldStart("partings");
    for (int b = 0; b < Math.min(traces.size(), MOST_TRACES_TO_PAIR); b++) {
      for (int a = 0; a < b; a++) {
        TraceDiff diff = TraceDiff.of(traces.get(a), traces.get(b), function -> false);
        if (!diff.unordered() && !diff.differences().isEmpty()) {
          TraceDiff.Difference first = diff.differences().get(0);
          boolean inA = !first.a().only().isEmpty();
          numbers(
              a + "," + b,
              IntStream.of(inA ? a : b, (inA ? first.a() : first.b()).only().get(0).index()));
        }
      }
    }
    json.writeEndObject();
  }

  private void functions() throws IOException {
    List<Function> all = IntStream.range(0, graph.size()).mapToObj(graph::function).toList();
    Map<String, Integer> places = new LinkedHashMap<>();
    texts("labels", all.stream().map(Function::label));
    numbers(
        "place",
        all.stream().mapToInt(f -> places.computeIfAbsent(placeOf(f), fresh -> places.size())));
    texts("places", places.keySet().stream());
    numbers("lines", all.stream().mapToInt(f -> f.location() == null ? 0 : f.location().line()));
    numbers("pointerSites", IntStream.range(0, all.size()).map(graph::pointerSites));
    json.writeArrayFieldStart("callees");
    for (int i = 0; i < all.size(); i++) {
      int[] links =
          graph.calls().links(i, Direction.CALLEES).stream()
              .mapToInt(link -> link.kind() == EdgeKind.TAIL ? ~link.node() : link.node())
              .toArray();
      json.writeArray(links, 0, links.length);
    }
    json.writeEndArray();
  }

  private static String placeOf(Function function) {
    return function.location() != null
        ? function.location().file()
        : Objects.requireNonNullElse(function.module(), "");
  }

  private void sources(SourceText sources, List<Integer> nearestFirst) throws IOException {
    json.writeObjectFieldStart("sources");
    int left = SOURCE_BUDGET;
    for (int number : nearestFirst) {
      SourceLocation location = graph.function(number).location();
      String text = location == null || left <= 0 ? null : sources.of(location).orElse(null);
      if (text != null) {
        json.writeStringField(Integer.toString(number), text);
        left -= text.length();
      }
    }
    json.writeEndObject();
    json.writeBooleanField("sourcesCut", left <= 0);
  }

  private void numbers(String name, IntStream values) throws IOException {
    int[] array = values.toArray();
    json.writeFieldName(name);
    json.writeArray(array, 0, array.length);
  }

  private void texts(String name, Stream<String> values) throws IOException {
    String[] array = values.toArray(String[]::new);
    json.writeFieldName(name);
    json.writeArray(array, 0, array.length);
  }
}
