package dev.stacktrack.flow;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.flow.Diagram.Node;
import dev.stacktrack.report.FlowDot;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.io.StringWriter;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Diagrams of what the real GCC dumps. */
class DiagramTest extends InWorkspace {
  private static final String LOCKS =
      """
      general:
        greedy: 1
        categories: {1: {fillcolor: yellow}, 2: {fillcolor: red}, 3: {fillcolor: blue}}
        match: {'.*alloc.*': 3}
      branches.c:
        start_match: {lock: 1, other_lock: 2}
        end_match: ['unlock\\(\\)']
      """;

  private static final String LOCKS_AS_IN_THE_MANUAL =
      """
      general:
        - greedy: 0
        - functions: locked
        - categories:
          - 1: 'fillcolor=green'
          - 2: 'fillcolor=red'
          - 3: 'fillcolor="blue"'
        - match:
          - 'alloc': 3
      ./branches.c:
        - functions: [leaks, clean]
        - categories:
          - 1: 'fillcolor=yellow'
        - start_match:
          - 'lock': 1
          - 'other_lock': 2
        - stop_match:
          - 'unlock'
      """;

  private Extractor.Extract extract(String source, String pass, String flags) {
    if (!Files.exists(here.path(source))) {
      here.tool("cp", Workspace.PROJECT.resolve("src/test/programs").resolve(source), ".");
    }
    return new Extractor(pass, "gcc", List.of(flags.split(" ", -1)), List.of())
        .of(here.path(source));
  }

  private static Diagram named(Extractor.Extract extract, String name) {
    return extract.diagrams().stream()
        .filter(diagram -> diagram.isNamed(name))
        .findFirst()
        .orElseThrow();
  }

  private static String word(Node node) {
    return node.label.isEmpty()
        ? node.type.name()
        : node.type == Diagram.Type.ASM
            ? "ASM"
            : node.label.replaceFirst("^hook[._\\d]*\\(0\\)", "HOOK");
  }

  private static List<String> arrows(Diagram diagram) {
    return diagram.nodes().stream()
        .flatMap(
            node ->
                node.arrows.stream()
                    .map(arrow -> word(node) + " " + arrow.guard() + "> " + word(arrow.to())))
        .toList();
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2 -g"})
  void everyKindOfBranchHasItsGuards(String flags) {
    Extractor.Extract all = extract("branches.c", "ssa", flags);
    String tricky = "act(\"[a.c:1:2] ;; succ: goto <bb 3>; \\\"\\\\\\n&amp;\")";
    Diagram branch = named(all, "branch");
    assertThat(arrows(branch))
        .contains(
            "INIT > COND",
            "COND [first < second]> act(\"less\")",
            "COND [!first < second]> " + tricky);
    assertThat(branch.parameters()).containsExactly("first", "second");
    assertThat(branch.function().location().line()).isEqualTo(5);
    assertThat(arrows(named(all, "choose")))
        .containsExactlyInAnyOrder(
            "INIT > SWITCH",
            "SWITCH [x == 1]> act(\"shared\")",
            "SWITCH [x == 7]> act(\"shared\")",
            "SWITCH [x == 2 ... 4]> act(\"range\")",
            "SWITCH [x == 9]> die()",
            "SWITCH [x == default]> act(\"default\")",
            "die() > END_OF_FLOW",
            "act(\"shared\") > return",
            "act(\"range\") > return",
            "act(\"default\") > return",
            "return > END");
    assertThat(arrows(named(all, "loop")))
        .contains("act(\"round\") > n = PHI <n, n>", "LABEL > LABEL")
        .noneMatch(arrow -> arrow.endsWith("END"));
    assertThat(arrows(named(all, "jump")))
        .contains(
            "GOTO [goto one]> ASM",
            "GOTO [goto two]> act(\"two\")",
            "ASM [goto two]> act(\"two\")",
            "ASM > act(\"one\")",
            "act(\"one\") > act(\"out\")");
  }

  @ParameterizedTest
  @CsvSource({"cfg,-O0", "optimized,-O0", "ssa,-O2", "einline,-O2", "optimized,-O2 -g"})
  void afterAnyPassTheCallsAreGccsAndDotAcceptsTheDiagram(String pass, String flags)
      throws IOException {
    for (String source : List.of("branches.c", "exception.cc")) {
      Extractor.Extract all =
          extract(source, pass, flags + " -I" + Workspace.PROJECT.resolve("samples"));
      StringWriter dot = new StringWriter();
      for (Diagram diagram : all.diagrams()) {
        FlowDot.write(diagram, callee -> callee, false, dot);
        assertThat(diagram.nodes())
            .filteredOn(node -> node.arrows.isEmpty())
            .allMatch(node -> node.type.name().startsWith("END"));
      }
      Running.Result drawn = here.tool("dot", "-Tsvg", here.write("all.dot", dot.toString()));
      assertThat(drawn.err()).isEmpty();
      if (source.endsWith(".c")) {
        assertThat(drawn.out()).contains("goto &lt;bb 3&gt;; \\&quot;\\\\\\n&amp;amp;", "succ:");
        assertThat(named(all, "locked").nodes())
            .map(node -> node.callee)
            .containsOnly(null, "alloc", "lock", "unlock", "act", "other_lock");
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void anExceptionHasItsOwnEdges(String flags) throws IOException {
    here.write(
        "e.cc",
        """
        struct Guard { ~Guard(); };
        void risky(int), handle();
        namespace n { void f(void (*hook)(int)) { Guard g; hook(0); try { risky(1); } catch (int) { handle(); } throw 2; } }
        """);
    here.tool("g++", flags, "-S", "-fdump-tree-ssa-lineno-blocks=plain", "e.cc");
    for (String input : List.of("e.cc", "plain")) {
      Diagram diagram = named(extract(input, "ssa", flags), "f");
      assertThat(arrows(diagram))
          .contains(
              "HOOK > risky(1)",
              "risky(1) [exception]> SWITCH",
              "HOOK [exception]> Guard::~Guard(&g)",
              "SWITCH [no handler matches]> Guard::~Guard(&g)",
              "Guard::~Guard(&g) [exception]> END_OF_FLOW")
          .anyMatch(arrow -> arrow.startsWith("SWITCH [catch]> "));
      assertThat(diagram.nodes())
          .filteredOn(node -> word(node).equals("HOOK"))
          .singleElement()
          .matches(node -> node.callee == null);
      assertThat(diagram.function().id()).isEqualTo("n::f");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {LOCKS, LOCKS_AS_IN_THE_MANUAL})
  void aRegionFollowsControlFlowAndStaysInItsFunction(String text) {
    Extractor.Extract all =
        new Choice(Configuration.read(here.write("config", text)), List.of(), Messages.NONE)
            .of(List.of(extract("branches.c", "ssa", "-O0")))
            .get(0);
    assertThat(named(all, "locked").nodes())
        .filteredOn(node -> node.callee != null)
        .map(node -> node.label + " " + node.style.getOrDefault("fillcolor", "-"))
        .containsExactly(
            "alloc() blue",
            "lock() yellow",
            "unlock() yellow",
            "act(\"early\") -",
            "other_lock() yellow",
            "lock() yellow",
            "alloc() yellow",
            "unlock() yellow",
            "act(\"still\") yellow",
            "unlock() yellow",
            "act(\"after\") -");
    assertThat(named(all, "leaks").nodes())
        .map(node -> node.style.size())
        .containsExactly(0, 1, 1, 0);
    assertThat(named(all, "clean").nodes()).allMatch(node -> node.style.isEmpty());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '%',
      value = {
        "general:/  gredy: 1 | config:2: gredy: there is no such key; did you mean greedy",
        "general:/  greedy: 2 | config:2: greedy: expected 0 or 1",
        "a.c:/  functions: f/  match: {'(': 1} | config:3: match: ( is no regular",
        "a.c:/  start_match:/    x: 7 | config:3: start_match: there is no category 7",
        "general:/  categories: {1: blue} | config:2: categories: expected attributes",
        "general:/  url: {dbfile: none.db} | config:2: dbfile: there is no file",
        "greedy: 1 | config:1: greedy: this belongs under general",
        "general:/  functions: [a/x: 1 | config:3: this is not YAML",
        "general: !<%20a> b | config is not YAML"
      })
  void aMistakeInTheConfigurationIsNamedWithItsKeyAndLine(String text, String message) {
    assertThatThrownBy(() -> Configuration.read(here.write("config", text.replace('/', '\n'))))
        .hasMessageContaining(message);
  }

  @Test
  void catchingEverythingIsACatch() {
    here.write(
        "c.cc",
        "void f(), a(), b();\nvoid two() { try { f(); } catch (int) { a(); } catch (...) { b(); } }\n");
    assertThat(arrows(named(extract("c.cc", "ssa", "-O0"), "two")))
        .filteredOn(arrow -> arrow.startsWith("SWITCH"))
        .hasSize(2)
        .allMatch(arrow -> arrow.contains("[catch]"));
  }

  @Test
  void aDamagedDumpEndsInDiagramsOrInWords() throws IOException {
    here.compile(
        "branches.c -S -o b.s -fdump-tree-ssa-lineno-blocks=whole -fdump-tree-cfg=bare -fdump-tree-optimized-lineno-blocks-uid=numbered");
    assertThatThrownBy(() -> extract("numbered", "ssa", "-O0"))
        .hasMessageContaining("without -uid");
    assertThatThrownBy(() -> extract("bare", "ssa", "-O0")).hasMessageContaining("-lineno-blocks");
    String whole = Files.readString(here.path("whole"));
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 300; round++) {
      int at = 20 + random.nextInt(whole.length() - 20);
      here.write(
          "damaged",
          new StringBuilder(whole)
              .delete(at, at + 1 + random.nextInt(round % 2 == 0 ? 4 : 200))
              .toString());
      try {
        extract("damaged", "ssa", "-O0");
      } catch (Failure e) {
        assertThat(e).hasMessageContaining("damaged:");
        refused++;
      }
    }
    assertThat(refused).isBetween(1, 299);
  }
}
