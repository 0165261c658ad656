package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.stacktrack.testing.Browser;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code flow}, {@code trace --lines}, and what is made of the two. */
class FlowIT extends InWorkspace {
  private static Set<Integer> lines(TraceFile trace, String field) {
    return trace.rows("lines").stream()
        .flatMap(row -> row.get(field).valueStream())
        .map(JsonNode::asInt)
        .collect(Collectors.toCollection(TreeSet::new));
  }

  private void writeTwoFiles() {
    here.tool("mkdir", "fs", "mm");
    here.write(
        "fs/a.c",
        "void far(void), lost(void);\nstatic void near(void) {}\nvoid\nstart(int x, int y)\n{\n\tnear(); far(); CALL();\n}\n");
    here.write("mm/b c.c", "void far(void) {}\n");
  }

  @Test
  void aDumpHasKayrebtsFormAndLinksByATable() throws IOException {
    writeTwoFiles();
    here.tool(
        "sqlite3",
        "x.sqlite",
        "CREATE TABLE 'my t' (symbol, dir, file, line); INSERT INTO 'my t' VALUES ('far.isra.0', 'mm', 'b.c', 1)");
    here.write(
        "config",
        "general:\n  url: {dbfile: x.sqlite, dbname: my t}\nfs/a.c:\n  functions: [start, absent]\n");
    assertThat(here.stacktrack("flow", "fs/a.c", "--", "-DCALL=lost").succeeded().err())
        .contains("fs/a.c has no function absent");
    assertThat(Files.readString(here.path("fs/a.c.dump")))
        .startsWith(
            "Function start\ndigraph \"start\" {\nfile=\"fs/a.c\";\nline=4;\nparameters=\"x, y\";\n")
        .contains(
            "[label=\"far()\", shape=\"ellipse\", type=\"call\", line=6, filename=\"fs/a.c\", URL=\"../../mm/b.c/far\"]",
            "URL=\"lost\"")
        .endsWith("}\n\n-------------------------\n");
    assertThat(here.refusal("flow", "--function", "stat", "fs/a.c", "--", "-DCALL=lost"))
        .contains("did you mean start");
    assertThat(here.refusal("flow", "fs/a.c", "--", "-DCALL=1"))
        .contains("fs/a.c:6:", "error: called object");
  }

  @Test
  void picturesLinkToEachOtherAndFlagsComeFromTheCompilationDatabase() throws IOException {
    writeTwoFiles();
    here.write(
        "compile_commands.json",
        "[{\"directory\": \".\", \"file\": \"fs/a.c\", \"command\": \"gcc -DCALL=lost -c fs/a.c -o a.o\"}]");
    assertThat(here.stacktrack("flow", "--format", "svg", "fs/a.c", "mm/b c.c").succeeded().lines())
        .containsExactly("flow/fs/a.c/near.svg", "flow/fs/a.c/start.svg", "flow/mm/b c.c/far.svg");
    Path start = here.path("flow/fs/a.c/start.svg");
    assertThat(
            Pattern.compile("xlink:href=\"([^\"]*)\"")
                .matcher(Files.readString(start))
                .results()
                .map(link -> Path.of(start.toUri().resolve(link.group(1)))))
        .containsExactly(here.path("flow/fs/a.c/near.svg"), here.path("flow/mm/b c.c/far.svg"));
    here.tool("gcc", "-g", "-DCALL=lost", "-shared", "-o", "lib.so", "fs/a.c", "mm/b c.c");
    here.stacktrack("index", "lib.so").succeeded();
    assertThat(here.stacktrack("flow", "--format", "dot", "fs/a.c").succeeded().out())
        .contains("URL=\"./near\"", "URL=\"../../mm/b c.c/far\"");
  }

  @ParameterizedTest
  @MethodSource("dev.stacktrack.cli.ProgramOracleIT#samples")
  void linesThatRanAreGcovs(String sample) {
    here.compile(sample + " -O0");
    TraceFile trace = here.trace("--lines", "*", "./program");
    here.compile(sample + " -O0 --coverage");
    here.tool("./program");
    Set<Integer> ran = lines(trace, "ran");
    Set<Integer> missed = lines(trace, "missed");
    int compared = 0;
    for (String row : here.tool("sh", "-c", "gcov --stdout *.gcda").lines()) {
      String[] fields = row.split(":", 3);
      int line = Integer.parseInt(fields[1].strip());
      String count = fields[0].strip();
      if (!count.equals("-") && (ran.contains(line) || missed.contains(line))) {
        assertThat(ran.contains(line)).as(row).isEqualTo(!count.equals("#####"));
        compared++;
      } else if (line > 0 && (!count.equals("-") || ran.contains(line))) {
        // The differences that the manual lists: a function's head, a brace, a label, a bare
        // keyword.
        assertThat(fields[2])
            .as(row)
            .matches("[A-Za-z].*\\)|\\s*(?:[{}]|(?:case .*|\\w+):|break;|else|for \\(;;\\) \\{)");
      }
    }
    assertThat(compared).isGreaterThan(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2", "-O2 -gdwarf-4 -gsplit-dwarf"})
  void inlinedFunctionsAreNamedAndTheDiagramIsMarked(String flags) {
    here.compile("lines.c " + flags);
    TraceFile trace = here.trace("--lines", "pick", "--lines", "never", "./program");
    assertThat(lines(trace, "ran")).contains(6, 8, 16, 19, 21, 22).doesNotContain(7, 17);
    assertThat(lines(trace, "missed")).contains(7, 17, 27);
    assertThat(trace.rows("lines"))
        .filteredOn(row -> row.path("inlined").asText().equals("bump"))
        .singleElement()
        .satisfies(
            row ->
                assertThat(row.get("function").asText() + row.get("missed")).isEqualTo("pick[7]"));
    assertThat(trace.outline()).isEqualTo("main(pick(yes))");
    String dot =
        here.stacktrack(
                "flow",
                "--format",
                "dot",
                "--function",
                "pick",
                "--function",
                "bump",
                "--trace",
                "trace.json",
                "lines.c",
                "--",
                "-I",
                Workspace.PROJECT.resolve("samples"))
            .succeeded()
            .out();
    assertThat(
            Pattern.compile("label=\"(\\w+\\(\\)|.* \\+ 100)\".*line=(\\d+).*ran=\"(\\w+)\"")
                .matcher(dot)
                .results()
                .map(node -> node.group(2) + " " + node.group(3)))
        .containsExactly("7 false", "17 false", "19 true", "21 maybe");
  }

  @Test
  void linesReachGenhtmlAndTheViewerAndAddUpInAMerge() throws IOException {
    here.compile("lines.c -O0");
    here.stacktrack("trace", "--lines", "*", "-o", "other.json", "./program", "x").succeeded();
    here.trace("--lines", "*", "./program");
    here.stacktrack("merge", "trace.json", "other.json", "-o", "both.json").succeeded();
    here.stacktrack("export", "both.json", "--format", "lcov", "-o", "both.info").succeeded();
    assertThat(Files.readAllLines(here.path("both.info")))
        .contains("DA:7,0", "DA:17,1", "DA:19,1", "FNDA:2,pick", "FNDA:0,never");
    assertThat(here.tool("genhtml", "-o", "html", "both.info").out())
        .contains("(5 of 6 functions)");
    here.tool("sh", "-c", "sed 's/lines[.]c/moved.c/' both.json >moved.json");
    assertThat(here.stacktrack("export", "moved.json", "--format", "lcov").succeeded().err())
        .contains("moved.c was not found");
    here.stacktrack(
            "flow",
            "--format",
            "svg",
            "--trace",
            "trace.json",
            "lines.c",
            "--",
            "-I",
            Workspace.PROJECT.resolve("samples"))
        .succeeded();
    here.stacktrack("view", "trace.json").succeeded();
    try (Browser browser = new Browser(here.path(""))) {
      browser.open(here.path("trace.html").toUri().toString());
      browser.node("pick", 0, "label").click();
      assertThat(browser.texts(".code .line-missed")).containsExactly("\t\tno();\n");
      assertThat(browser.texts(".code .line-ran")).contains("\t\tyes();\n");
      assertThat(browser.texts(".inlined .name")).containsExactly("bump");
      browser.find("button.diagram").click();
      browser.await("document.querySelector('dialog.diagram img')?.naturalWidth > 100");
      assertThat(browser.console()).isEmpty();
    }
  }

  @Test
  void whatFollowsACallThatNeverCameBackIsNotSaidToHaveRun() {
    here.write(
        "x.c",
        "void exit(int);\nint g;\nint quit(int x) { exit(x); }\nint use(int x) { return x; }\nint main(void)\n{\n\tg = use(quit(0));\n}\n");
    here.compile("x.c -O0");
    here.trace("--lines", "main", "./program");
    assertThat(
            here.stacktrack(
                    "flow", "--format", "dot", "--function", "main", "--trace", "trace.json", "x.c")
                .lines())
        .filteredOn(line -> line.contains("ran=\"true\""))
        .map(line -> line.split("\"", 3)[1])
        .containsExactly("INIT", "_1 = quit(0)");
  }

  @Test
  void linesThatCannotBeRecordedAreToldOf() {
    here.compile("lines.c -O2");
    assertThat(lines(here.trace("--lines", "bump", "./program"), "ran"))
        .contains(6, 8)
        .doesNotContain(7, 16);
    assertThat(here.refusal("trace", "--lines", "bumb", "./program")).contains("no function bumb");
    Running.Result cut = here.stacktrack("trace", "--lines", "pick", "--skip", "pick", "./program");
    assertThat(cut.status()).isEqualTo(3);
    assertThat(here.saved().rows("lines")).isEmpty();
    assertThat(here.refusal("export", "trace.json", "--format", "lcov")).contains("--lines");
  }
}
