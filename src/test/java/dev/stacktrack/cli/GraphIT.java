package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.stacktrack.testing.Graphs;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** {@code index} of all sources, and {@code graph}, {@code tree} and {@code paths}. */
class GraphIT extends InWorkspace {
  private List<String> ask(Object... command) {
    return here.stacktrack(command).succeeded().lines();
  }

  private String graph(String options) {
    return String.join(" ", ask("graph", List.of(options.split(" ", -1))))
        .replaceAll("digraph callgraph \\{ | ?}$|[\";]| \\[style=solid]", "")
        .replace(" -> ", ">");
  }

  @Test
  void graphPrintsWhatEgyptDoesFromFilesInputOrTheDatabase() {
    here.compile("uses.c -O2 -c -o uses.o -fdump-rtl-expand=uses.c.rtl");
    List<String> expected =
        List.of(
            "digraph callgraph {",
            "\"choose\" -> \"also_taken\" [style=dotted];",
            "\"choose\" -> \"both\" [style=solid];",
            "\"choose\" -> \"taken\" [style=dotted];",
            "\"main\" -> \"choose\" [style=solid];",
            "\"main\" -> \"other_name\" [style=solid];",
            "\"other_name\" -> \"outside\" [style=solid];",
            "\"lonely\";",
            "}");
    List<String> flags = List.of("--include-ref", "--include-external");
    assertThat(ask("graph", flags, "uses.c.rtl")).isEqualTo(expected);
    assertThat(
            here.tool("sh", "-c", "\"$0\" graph \"$@\" <uses.c.rtl", Workspace.LAUNCHER, flags)
                .lines())
        .isEqualTo(expected);
    ask("index", ".");
    assertThat(ask("graph", flags)).isEqualTo(expected);
    assertThat(graph("--files --callees choose"))
        .isEqualTo("subgraph cluster_0 { label = uses.c both choose } choose>both");
    assertThat(String.join("", ask("graph", "--format", "svg")))
        .contains("<svg", ">lonely<")
        .doesNotContain("outside");
  }

  @Test
  void filtersCombineAsEgyptsDo() throws IOException {
    here.write("t.csv", "a,b\nb,c\nc,d\nx,c\nb,y\nd,b\nz,\"f(int, char)\"\n");
    assertThat(graph("t.csv --callees a --omit c,missing")).isEqualTo("a>b b>y");
    assertThat(graph("t.csv --callers y --callees z --only a,b --only z")).isEqualTo("a>b z");
    assertThat(graph("t.csv --callers c --depth 1")).isEqualTo("b>c x>c");
    assertThat(ask("graph", "t.csv", "--only", "f(int, char),z")).hasSize(3);
    assertThat(ask("graph", "t.csv", "--format", "text", "--omit", "z,f"))
        .containsExactly(
            "a",
            "  b",
            "    c",
            "      d",
            "        b (recursive)",
            "    y",
            "x",
            "  c (see above)");
    JsonNode json =
        new ObjectMapper()
            .readTree(ask("graph", "t.csv", "--format", "json", "--callees", "z").get(0));
    assertThat(json.get("edges").toString())
        .isEqualTo("[{\"caller\":\"z\",\"callee\":\"f(int, char)\",\"kind\":\"direct\"}]");
    assertThat(here.refusal("graph", "t.csv", "--callees", "e")).contains("no function e");
  }

  @Test
  void queriesGoToAnyDepthAndPathsComeShortestFirst() throws IOException {
    here.write("t.csv", "a,b\nb,c\nc,d\na,d\nb,d\nd,b\n");
    ask("index", "t.csv");
    assertThat(ask("callees", "--all", "b")).containsExactly("b", "c", "d");
    assertThat(ask("callers", "--depth", "2", "c")).containsExactly("a", "b", "d");
    assertThat(
            new ObjectMapper()
                .readTree(ask("callees", "--all", "--json", "a").get(0))
                .findValuesAsText("depth"))
        .containsExactly("1", "2", "1");
    assertThat(ask("paths", "a", "d")).containsExactly("a -> d", "a -> b -> d", "a -> b -> c -> d");
    assertThat(ask("paths", "b", "b")).containsExactly("b -> d -> b", "b -> c -> d -> b");
    Running.Result one = here.stacktrack("paths", "a", "d", "--limit", "1").succeeded();
    assertThat(one.lines()).containsExactly("a -> d");
    assertThat(one.err()).contains("there are more");
    assertThat(here.stacktrack("paths", "d", "a").status()).isEqualTo(1);
  }

  @Test
  void anAmbiguousNameListsItsCandidates() {
    here.compile("twin-a.c twin-b.c -O2");
    assertThat(here.refusal("paths", "--image", "program", "main", "helper"))
        .contains("helper@twin-a.c", "helper@twin-b.c");
    assertThat(here.stacktrack("callers", "--image", "program", "helper").succeeded().err())
        .contains("helper@twin-a.c", "helper@twin-b.c");
    assertThat(ask("paths", "--image", "program", "main", "helper@twin-b.c"))
        .containsExactly("main -> from_b -> helper@twin-b.c");
  }

  @Test
  void treesAreGraphPysAndReadBack() throws IOException {
    here.write("t.csv", "a,b\na,c@d/x.c\nb,c@d/x.c\nc@d/x.c,a\n");
    ask("tree", "--db", "t.csv", "-v", "10", "-e", "-d", "new/out", "a");
    assertThat(here.path("new/out").toFile().list()).containsExactly("a_callees.json");
    JsonNode root = new ObjectMapper().readTree(here.path("new/out/a_callees.json").toFile());
    assertThat(root.fieldNames())
        .toIterable()
        .containsExactly("name", "label", "type", "size", "sourcefile", "index", "children");
    assertThat(root.at("/children/0/children/0/index").asInt()).isEqualTo(2);
    assertThat(root.at("/children/1").toString())
        .isEqualTo("{\"name\":\"c@d/x.c\",\"label\":\"c@d/x.c\",\"type\":\"duplicate\"}");
    ask("tree", "--db", "t.csv", "--allnodes", "-d", "all");
    assertThat(here.path("all").toFile().listFiles())
        .hasSize(6)
        .allSatisfy(
            file ->
                assertThat(Graphs.edgesOf(file.toPath()))
                    .isEqualTo(Graphs.edgesOf(here.path("t.csv"))));
  }

  @Test
  void aChainOfAHundredThousandCallsIsNoTrouble() {
    here.write(
        "t.csv",
        IntStream.range(0, 100_000)
            .mapToObj(i -> "f" + i + ",f" + (i + 1) + "\n")
            .collect(Collectors.joining()));
    ask("tree", "--db", "t.csv", "-e", "f0");
    ask("index", "f0_callees.json");
    assertThat(ask("paths", "f0", "f100000").get(0).split(" -> ", -1)).hasSize(100_001);
    assertThat(ask("callers", "--all", "f100000")).hasSize(100_000);
    assertThat(ask("graph", "--format", "text")).hasSize(100_001);
  }

  @Test
  void onlyWhatChangedIsReadAgainAndABadFileChangesNothing() throws IOException {
    here.tool("mkdir", "in");
    assertThat(here.refusal("index", "in")).contains("in holds no image");
    here.write("in/one.csv", "a,b\n");
    here.write("in/two.tsv", "b\tc\n");
    here.write("in/three.csv", "c,d\n");
    here.write("in/notes.txt", "Not a table, but words.\n");
    assertThat(here.stacktrack("index", "in").err()).contains("read 3 files");
    here.write("in/one.csv", "a,c\n");
    Files.delete(here.path("in/three.csv"));
    assertThat(here.stacktrack("index", "in").err()).contains("read 1 file, 1 unchanged, 1 gone");
    assertThat(
            here.tool(
                    "sqlite3",
                    "stacktrack.db",
                    "SELECT * FROM xrefs ORDER BY 1; SELECT symbol FROM symbols ORDER BY 1")
                .lines())
        .containsExactly("a|c", "b|c", "a", "b", "c");
    byte[] before = Files.readAllBytes(here.path("stacktrack.db"));
    here.write("in/one.csv", "a,e\n");
    here.write("bad.csv", "a,b\nc,d\ne\n");
    assertThat(here.refusal("index", "in/*.csv", "bad.csv")).contains("bad.csv:3: ");
    assertThat(here.path("stacktrack.db")).hasBinaryContent(before);
  }

  @Test
  void aCompilationDatabaseGetsItsDumpsAndTheBuildStaysAsItIs() {
    here.tool("mkdir", "src", "out");
    here.write("src/a b.c", "void NAME(void);\nint main(void) { NAME(); }\n");
    here.write("src/b.c", "void f(void) {}\n");
    here.write("src/u.f90", "subroutine u\nuse m\ncall s\nend\n");
    here.write("src/m.f90", "module m\ncontains\nsubroutine s\nend subroutine\nend\n");
    here.write("out/a.o", "the build's own");
    here.write("out/a.d", "the build's own");
    here.write(
        "compile_commands.json",
        """
        [{"directory": "out", "file": "../src/a b.c", "command": "gcc -DNAME=f '-DX=$(touch no)' -MD -MF a.d -c '../src/a b.c' -o a.o"},
         {"directory": "out", "file": "../src/b.c", "arguments": ["cc", "-flto", "-Wp,-MMD,b.d", "--coverage", "-save-temps", "-c", "../src/b.c"]},
         {"directory": "out", "file": "../src/u.f90", "command": "gfortran -c ../src/u.f90"},
         {"directory": "out", "file": "../src/m.f90", "command": "gfortran -J. -c ../src/m.f90"}]
        """);
    ask("index", "compile_commands.json");
    assertThat(graph("--format dot")).isEqualTo("main>f u_>m::s");
    assertThat(List.of(here.path("out").toFile().list()))
        .filteredOn(name -> !name.endsWith("r.expand"))
        .containsOnly("a.o", "a.d");
    assertThat(List.of(here.path("out/a.o"), here.path("out/a.d")))
        .allSatisfy(file -> assertThat(file).hasContent("the build's own"));
    assertThat(here.stacktrack("index", "compile_commands.json").err())
        .contains("read 0 files, 4 unchanged");
    here.write("src/b.c", "void f(void) { oops }\n");
    assertThat(here.refusal("index", "compile_commands.json")).contains("b.c:1:", "oops");
  }

  @Test
  void aTraceTeachesTheGraphItsCallsThroughPointers() {
    here.compile("pointers.c -O2 -fdump-rtl-expand");
    here.trace("./program");
    ask("index", "*.expand");
    assertThat(ask("callees", "use")).isEmpty();
    ask("index", "trace.json");
    assertThat(graph("--callees use"))
        .isEqualTo("use>blue [style=dashed] use>green [style=dashed]");
    assertThat(here.trace("--db", "stacktrack.db", "./program").rows("edges"))
        .allMatch(edge -> edge.get("predicted").asBoolean());
  }

  @Test
  void aTableOfNamesPredictsAndWhatItLacksIsTracedAllTheSame() throws IOException {
    here.compile("twin-a.c twin-b.c -O2");
    here.write(
        "t.csv", "main,helper\nmain,other_name_of_from_b\nhelper,only_b\nmain,never_built\n");
    TraceFile trace = here.trace("--db", "t.csv", "./program");
    assertThat(trace.rows("edges"))
        .map(edge -> edge.get("callee").asText() + " " + edge.get("predicted"))
        .containsExactly(
            "helper@twin-a.c true",
            "only_a false",
            "from_b true",
            "helper@twin-b.c false",
            "only_b true");
    ask("view", "--db", "t.csv", "trace.json");
    assertThat(Files.readString(here.path("trace.html")))
        .contains("\"never_built\"")
        .doesNotContain("\"helper\"", "\"other_name_of_from_b\"");
  }

  @Test
  void aDatabaseOfTheFirstSchemaOpensWhole() throws IOException {
    Files.copy(
        Workspace.PROJECT.resolve("src/test/resources/formats/database-1.db"),
        here.path("stacktrack.db"));
    String views = "SELECT * FROM xrefs ORDER BY 1, 2; SELECT * FROM symbols ORDER BY 1, 3";
    String before = here.tool("sqlite3", "stacktrack.db", views).out();
    assertThat(ask("callees", "other_name_of_from_b")).containsExactly("helper@twin-b.c");
    assertThat(here.tool("sqlite3", "stacktrack.db", "PRAGMA user_version; " + views).out())
        .isEqualTo("2\n" + before);
  }

  @Test
  void aCachedIndexOfTheFirstSchemaServesATraceWhoseImageIsGone() throws IOException {
    Path formats = Workspace.PROJECT.resolve("src/test/resources/formats");
    Files.copy(
        formats.resolve("database-1.db"),
        Files.createDirectories(here.path("cache/stacktrack/index"))
            .resolve("fdd15bd34e09d3ed19ab753445acfcf93427e66b-1f-r2.db"));
    here.set("XDG_CACHE_HOME", here.path("cache"));
    here.stacktrack(
            "view", formats.resolve("trace-1.json"), "--root", "frame_dummy", "-o", "page.html")
        .succeeded();
    assertThat(Files.readString(here.path("page.html"))).contains("register_tm_clones");
  }

  /** It holds an image, a dump, a table and a hand-made edge, and the path leads through each. */
  @Test
  void aDatabaseOfTheSecondSchemaOpensWhole() throws IOException {
    Files.copy(
        Workspace.PROJECT.resolve("src/test/resources/formats/database-2.db"),
        here.path("stacktrack.db"));
    assertThat(ask("paths", "by_hand", "only_b"))
        .containsExactly("by_hand -> listed -> plug -> from_b -> helper@twin-b.c -> only_b");
    assertThat(
            here.tool(
                    "sqlite3",
                    "stacktrack.db",
                    "SELECT count(*) FROM xrefs; SELECT count(*) FROM symbols")
                .lines())
        .containsExactly("13", "17");
  }
}
