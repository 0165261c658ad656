package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.Browser;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class ShellIT extends InWorkspace {
  @BeforeEach
  void writeGraph() {
    here.write(
        "g.dot",
        "digraph callgraph { main -> parse -> lex -> fail; main -> run -> fail; run -> \"f(int, float)\"; parse -> parse;"
            + " run -> hook [style=dotted]; lonely }");
  }

  private Running.Result run(String script) {
    Running shell = here.launch("shell");
    shell.type(script);
    return shell.finish();
  }

  /** Each row is commands, "=", and their output; lines are separated by ";". */
  private void check(String table) {
    List<String[]> rows = table.lines().map(row -> row.split(" = ", -1)).toList();
    String script =
        rows.stream()
            .map(row -> "reset --filters;" + row[0] + ";pwd;")
            .collect(Collectors.joining());
    String[] answers =
        run(("load g.dot;" + script).replace(';', '\n'))
            .succeeded()
            .out()
            .split(Pattern.quote(here.path("") + "\n"), -1);
    for (int i = 0; i < rows.size(); i++) {
      assertThat(answers[i].strip().replace('\n', ';'))
          .as(rows.get(i)[0])
          .isEqualTo(rows.get(i)[1].replace("(nothing)", ""));
    }
  }

  @Test
  void queriesAndFiltersAnswerAsVrcsDo() {
    check(
        """
        callers fail lex # a comment = lex -> fail;parse -> lex;run -> fail
        callees lex run = run -> f(int, float);lex, run -> fail
        callees --include-ref run = run -> f(int, float);run -> fail;run -> hook
        edge run puts;callees --include-external /^r/ = run -> f(int, float);run -> fail;run -> puts
        omit lex;callers fail = run -> fail
        omit --callers lex;keep lex;callers fail run = lex -> fail;run -> fail
        only --callers lex;only fail;callees [] = lex -> fail;parse -> lex;main, parse -> parse
        label A main run;label B run lex;labels [] = lex: B;main: A;run: A, B
        label C [A,B];label C = run
        label D [A|B,!"lex"]:callees;label D = f(int, float);fail;parse;run
        label E [!A,"fail":all_callers];label E = fail;lex;parse
        callers "f(int, float)" '"f(int, float)"' 'f(int, float)' = run -> f(int, float)
        paths main ... fail = fail <- run <- main;fail <- lex <- parse <- main
        paths --limit 1 main ... fail = fail <- run <- main
        paths main (parse lex | !parse !fail) = lex <- parse <- main;f(int, float) <- run <- main
        paths main [!B]* [B] = run <- main;lex <- parse <- main
        reset --labels;labels [] = (nothing)
        """);
  }

  @Test
  void whatIsSavedComesBackAndAScriptStopsAtItsFirstError() {
    String first =
        run("load g.dot\nlabel L run\nnode \"a b\" 'x y.c'\nedge 'a b' puts\nsave saved\noutput --files --include-ref --include-external\n")
            .succeeded()
            .out();
    assertThat(first).contains("label = \"x y.c\"", "\"a b\" -> \"puts\"", "dotted");
    assertThat(
            run("source saved\noutput --files --include-ref --include-external\nlabel L\n")
                .succeeded()
                .out())
        .isEqualTo(first + "run\n");
    here.write("bad", "node a\nedge b a\nnode c\n");
    Running.Result result = run("source bad\ncalers a\nlabel L []\nlabel L\nq\nlabel L\n");
    assertThat(result.status()).isEqualTo(2);
    assertThat(result.err())
        .contains("line 1: bad:2: the graph has no function b", "did you mean callers");
    assertThat(result.lines()).containsExactly("a");
  }

  @Test
  void handMadeEdgesStayInTheDatabaseUntilTheyAreDropped() {
    here.stacktrack("index", "g.dot").succeeded();
    run("edge run hook\ncommit\n").succeeded();
    run("node extra\nedge extra hook\ncommit\n").succeeded();
    here.write("g.dot", "digraph { main -> run; hook }");
    here.stacktrack("index", "g.dot").succeeded();
    assertThat(here.stacktrack("callers", "--all", "hook").lines())
        .containsExactly("extra", "main", "run");
    run("commit --drop\n").succeeded();
    assertThat(here.stacktrack("callers", "hook").succeeded().lines()).isEmpty();
  }

  @Test
  void anObjectFileIsLoadedByItsCompileCommandAndFiltersOutliveALoad() {
    here.write("a.c", "static void h(void) {}\nvoid b(void);\nvoid a(void) { h(); b(); }\n");
    here.write("b.c", "static void h(void) {}\nvoid b(void) { h(); }\n");
    here.write(
        "compile_commands.json",
        "[{\"directory\": \".\", \"file\": \"a.c\", \"arguments\": [\"gcc\", \"-c\", \"a.c\"]},"
            + " {\"directory\": \".\", \"file\": \"b.c\", \"command\": \"gcc -c b.c -o obj/b.o\"}]");
    assertThat(run("load a.o\nomit h\ncd ..\nload */obj/*.o\ncallees a b\n").succeeded().lines())
        .containsExactly("a -> b", "b -> h@b.c");
  }

  @Test
  void anOverlayLabelsWhatRanAndTheViewerShowsWhatIsLeft() {
    here.compile("pointers.c -O2");
    here.trace("./program");
    here.stacktrack("index", "program").succeeded();
    assertThat(
            run("overlay trace.json\nonly [traced]\nomit red\ncallees []\nview page.html\n")
                .succeeded()
                .lines())
        .containsExactly(
            "main, use -> blue",
            "main, use -> green",
            "main -> use",
            here.path("page.html").toString());
    try (Browser browser = new Browser(here.path(""))) {
      browser.open(here.path("page.html").toUri().toString());
      assertThat(browser.texts("#tree .label")).containsOnly("main", "use", "blue", "green");
      assertThat(browser.console()).isEmpty();
    }
  }

  @Test
  void atATerminalItCompletesAndRemembers() {
    here.set("XDG_STATE_HOME", here.path("state"));
    try (Running terminal = here.inTerminal("shell")) {
      for (String[] step :
          new String[][] {
            {"loa\tg.\t\r", ""},
            {"label Mine lone\t\r", ""},
            {"callees --include-r\tru\t\r", "run -> hook"},
            {"labels [Mi\t]\r", "lonely: Mine"},
            {"callers lex:all_callee\t\r", "run -> fail"},
            {"nonsense\003", ""}
          }) {
        // The line editor asks for bracketed paste once it listens.
        terminal.await("\\[\\?2004h");
        terminal.type(step[0]);
        terminal.await(step[1]);
      }
      terminal.await("\\[\\?2004h");
      terminal.type("\004");
      terminal.finish().succeeded();
    }
    try (Running terminal = here.inTerminal("shell")) {
      terminal.await("\\[\\?2004h");
      terminal.type("history\r");
      terminal.await("3 callees --include-ref run");
      terminal.await("\\[\\?2004h");
      terminal.type("q\r");
      terminal.finish().succeeded();
    }
  }
}
