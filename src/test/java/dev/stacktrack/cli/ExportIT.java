package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Traces;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code export}, {@code merge} and {@code diff}; each export is read back by its own consumer. */
class ExportIT extends InWorkspace {
  private static final String AWKWARD = "q\"a\\N&lt;<é>;x";

  private void save(String name, String outline) {
    here.write(name, Traces.json(Traces.of(outline)));
  }

  private String export(String format, Object... options) {
    return here.stacktrack("export", "trace.json", "--format", format, Arrays.asList(options))
        .succeeded()
        .out();
  }

  @Test
  void graphvizReadsTheDotAndTheOverlayIsGrey() throws IOException {
    here.compile("paths.c -O0");
    here.trace("./program");
    export("dot", "--overlay", "-o", "trace.dot");
    JsonNode graph = new ObjectMapper().readTree(here.tool("dot", "-Tdot_json", "trace.dot").out());
    List<String> names =
        graph.get("objects").valueStream().map(node -> node.get("name").asText()).toList();
    assertThat(
            graph
                .get("edges")
                .valueStream()
                .map(
                    e ->
                        (names.get(e.get("tail").asInt())
                                + ">"
                                + names.get(e.get("head").asInt())
                                + " "
                                + e.path("label").asText()
                                + e.path("style").asText())
                            .strip()))
        .containsExactlyInAnyOrder(
            "main>load",
            "main>store",
            "main>never dashed",
            "load>spin_lock x2",
            "load>check",
            "check>warn",
            "warn>report",
            "store>check",
            "store>hook indirect");
    assertThat(export("dot")).doesNotContain("never");
  }

  @Test
  void namesStayTextInSvg() throws Exception {
    save("trace.json", "main(" + AWKWARD + ")");
    var texts =
        javax.xml.parsers.DocumentBuilderFactory.newInstance()
            .newDocumentBuilder()
            .parse(
                new ByteArrayInputStream(
                    export("svg").replaceAll("(?s)<!DOCTYPE.*?>", "").getBytes(UTF_8)))
            .getElementsByTagName("text");
    assertThat(texts.item(1).getTextContent()).isEqualTo(AWKWARD);
  }

  @Test
  void callgrindAnnotateReadsTheCosts() {
    save("trace.json", "main(a(b b) a(b) cc)");
    export("callgrind", "-o", "out");
    Running.Result own = here.tool("callgrind_annotate", "--auto=no", "out");
    assertThat(own.err()).isEmpty();
    assertThat(own.out())
        .containsPattern("7 \\(100.0%\\) +PROGRAM TOTALS")
        .containsPattern("3 \\(.*a.c:b ")
        .containsPattern("2 \\(.*a.c:a ");
    assertThat(here.tool("callgrind_annotate", "--auto=no", "--inclusive=yes", "out").out())
        .containsPattern("7 \\(.*a.c:main ")
        .containsPattern("5 \\(.*a.c:a ");
  }

  @Test
  void perfettosSlicesNestAsTheCallsDo() throws IOException {
    save("trace.json", "main(a(>b) " + AWKWARD + ")");
    assertThat(
            new ObjectMapper()
                .readTree(export("perfetto"))
                .get("traceEvents")
                .valueStream()
                .filter(event -> event.get("ph").asText().equals("X"))
                .map(
                    event ->
                        event.get("name").asText()
                            + " "
                            + event.get("ts")
                            + "+"
                            + event.get("dur")))
        .containsExactly("main 0+4", "a 1+2", "b 2+1", AWKWARD + " 3+1");
  }

  @Test
  void foldedStacksCountEachCallOnce() {
    save("trace.json", "main(a(b b) a x;y)");
    assertThat(export("folded")).isEqualTo("main 1\nmain;a 2\nmain;a;b 2\nmain;x,y 1\n");
  }

  @Test
  void aTreeHasStackTracksFormAndIsReadBack() throws IOException {
    save("trace.json", "m(a(b) b(a) a)");
    String expected =
        """
        {'name':'m','label':'m','type':'original','size':1,'sourcefile':'a.c','index':0,'children':[
          {'name':'a','label':'a','type':'original','size':1,'sourcefile':'a.c','index':1,'children':[
            {'name':'b','label':'b','type':'original','size':1,'sourcefile':'a.c','index':2,'children':[
              {'name':'a','label':'a','type':'duplicate'}]}]},
          {'name':'b','label':'b','type':'duplicate'}]}
        """;
    here.write("m_callees-trace.json", export("tree"));
    assertThat(new ObjectMapper().readTree(here.path("m_callees-trace.json").toFile()))
        .isEqualTo(new ObjectMapper().readTree(expected.replace('\'', '"')));
    assertThat(
            here.stacktrack("show", "m_callees-trace.json")
                .succeeded()
                .out()
                .replaceAll("a.c|\\s", ""))
        .isEqualTo("m(){a(){b(){a();[seeabove]}}b();[seeabove]}");
    assertThat(here.stacktrack("diff", "trace.json", "m_callees-trace.json").succeeded().out())
        .contains("the same edges");
    assertThat(here.refusal("export", "m_callees-trace.json", "--format", "folded"))
        .contains("has edges only");
  }

  @Test
  void aDeepTreeGoesOutAndComesBack() {
    save(
        "trace.json",
        IntStream.range(0, 30_000).mapToObj(i -> "f" + i).collect(Collectors.joining("(")));
    export("tree", "-o", "deep-trace.json");
    assertThat(here.stacktrack("diff", "deep-trace.json", "trace.json").succeeded().out())
        .contains("29,999 edges");
  }

  @Test
  void mergeAddsRunsAndCountsAndKeepsWhatIsIncomplete() {
    save("a.json", "m(a(b))");
    here.write(
        "b.json",
        Traces.json(Traces.of("m(*c a)"))
            .replace(
                "\"complete\": true, \"reason\": \"exited\"",
                "\"complete\": false, \"reason\": \"timeout\""));
    here.stacktrack("merge", "a.json", "b.json", "-o", "trace.json").succeeded();
    TraceFile merged = here.saved();
    assertThat(merged.outline()).isEqualTo("m(a(b)) m(*c a)");
    assertThat(merged.rows("edges"))
        .map(edge -> edge.get("callee").asText() + edge.get("count"))
        .containsExactly("a2", "b1", "c1");
    assertThat(merged.at("/end/complete")).isEqualTo("false");
    assertThat(merged.at("/end/gaps/0")).contains("timeout");
  }

  @Test
  void diffMatchesAcrossBuildsAndExitsWithOneOnADifference() {
    here.compile("paths.c -O0");
    here.stacktrack("trace", "-o", "O0.json", "./program").succeeded();
    here.compile("paths.c -O2 -no-pie");
    here.trace("./program");
    here.stacktrack("diff", "O0.json", "trace.json").succeeded();
    here.trace("./program", "fail");
    Running.Result result = here.stacktrack("diff", "O0.json", "trace.json");
    assertThat(result.status()).isEqualTo(1);
    assertThat(result.out()).contains("The runs part in check", "B calls warn");
  }

  @Test
  void whatWasSkippedIsNeitherComparedNorLostInAMerge() {
    here.compile("paths.c -O0");
    here.stacktrack("trace", "-o", "skip.json", "--skip", "check", "./program").succeeded();
    here.trace("./program");
    export("tree", "-o", "main-trace.json");
    for (String whole : List.of("trace.json", "main-trace.json")) {
      assertThat(here.stacktrack("diff", "skip.json", whole).succeeded().out())
          .contains("Not compared");
    }
    here.stacktrack("merge", "skip.json", "main-trace.json", "-o", "trace.json").succeeded();
    assertThat(here.saved().at("/end/gaps/0")).contains("did not follow");
  }

  @Test
  void theGraphOfARebuiltImageComesFromTheCacheOrIsSaidToBeMissing() {
    here.set("XDG_CACHE_HOME", here.path("cache")).compile("paths.c -O0");
    here.trace("./program");
    here.compile("repeat.c");
    assertThat(export("dot", "--overlay")).contains("never");
    here.set("XDG_CACHE_HOME", here.path("empty"));
    assertThat(here.refusal("export", "trace.json", "--format", "dot", "--overlay"))
        .contains("is gone or was rebuilt; give --image or --db");
    assertThat(here.stacktrack("view", "trace.json").succeeded().err())
        .contains("shows only what ran");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "view %s",
        "show %s",
        "diff trace.json %s",
        "merge %s -o out.json",
        "export --format dot %s"
      })
  void aTruncatedForeignOrNewerFileIsRefusedWithTheReason(String command) {
    String json = Traces.json(Traces.of("m(a)"));
    here.write("trace.json", json);
    Map.of(
            json.substring(0, json.length() / 2),
            "is truncated",
            "{\"name\": \"package\", \"type\": \"module\", \"version\": \"1.0\"}",
            "is not a trace",
            json.replace("\"version\": 1", "\"version\": 2"),
            "format version 2")
        .forEach(
            (content, reason) -> {
              here.write("bad.json", content);
              assertThat(here.refusal((Object[]) command.formatted("bad.json").split(" ", -1)))
                  .contains("bad.json", reason);
            });
  }

  @Test
  void anInputIsNeverOverwritten() {
    save("trace.json", "m(a)");
    assertThat(here.refusal("export", "trace.json", "--format", "dot", "-o", "./trace.json"))
        .contains("would overwrite an input");
    assertThat(here.saved().outline()).isEqualTo("m(a)");
  }
}
