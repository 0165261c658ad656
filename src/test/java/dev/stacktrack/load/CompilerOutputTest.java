package dev.stacktrack.load;

import static dev.stacktrack.testing.Graphs.edgesOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Linker;
import dev.stacktrack.store.Unit;
import dev.stacktrack.testing.Graphs;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What real compilers' dumps and assembler files give. */
class CompilerOutputTest extends InWorkspace {
  private static final List<String> CALLS =
      List.of("choose>both", "main>choose", "main>other_name", "other_name>outside!");
  private static final List<String> REFERENCES = List.of("choose~also_taken", "choose~taken");

  private Path glob(String pattern) {
    return here.path(pattern);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-O0",
        "-O2",
        "-O2 -fPIC -fno-plt",
        "-O0 -fno-plt",
        "-O0 -mcmodel=large",
        "-O2 -mcmodel=large",
        "-O0 -mcmodel=large -fno-pie",
        "-O2 -masm=intel",
        "-O2 -mindirect-branch=thunk -mfunction-return=thunk",
        "-O2 -m32",
        "-O2 -fverbose-asm",
        "-O2 arm64",
        "-O0 -fPIC -fno-plt arm64"
      })
  void everyWayToCallGivesTheSameGraph(String flags) {
    here.compile("uses.c -S -o uses.s -fdump-rtl-expand-details -fcallgraph-info " + flags);
    List<String> all = Stream.concat(CALLS.stream(), REFERENCES.stream()).toList();
    assertThat(edgesOf(glob("*.expand"))).containsExactlyInAnyOrderElementsOf(all);
    assertThat(edgesOf(glob("*.s"))).containsExactlyInAnyOrderElementsOf(all);
    assertThat(edgesOf(glob("*.ci"))).isEqualTo(CALLS);
    assertThat(edgesOf(here.path(""))).containsExactlyInAnyOrderElementsOf(all);
  }

  @ParameterizedTest
  @ValueSource(strings = {"objects", "sources", "nothing", "one file", "with the program"})
  void staticNamesakesStayApart(String beside) throws IOException {
    here.compile("twin-a.c twin-b.c -O2");
    here.tool(
        "gcc",
        "-O2",
        "-I",
        Workspace.PROJECT.resolve("samples"),
        "-fdump-rtl-expand",
        "-c",
        "twin-a.c",
        "twin-b.c");
    here.tool(
        "sh",
        "-c",
        switch (beside) {
          case "objects" -> "rm program *.c";
          case "sources" -> "rm program *.o";
          case "nothing" -> "rm program *.o *.c";
          case "one file" -> "cat *.expand >all && rm program *.o *.c *.expand";
          default -> ":";
        });
    assertThat(edgesOf(here.path("")))
        .filteredOn(edge -> !edge.matches("_.*|frame_dummy.*"))
        .containsExactly(
            "from_b>helper@twin-b.c",
            "helper@twin-a.c>only_a",
            "helper@twin-b.c>only_b",
            "main>from_b",
            "main>helper@twin-a.c");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-c", "-S"})
  void aStaticFunctionIsNeverCalledFromAnotherFile(String output) {
    here.write(
        "a.c",
        "static int\nread(void) { return 1; }\nstatic int h(void) { return 2; }\nint a(void) { return read() + h(); }\n");
    here.write("b.c", "int h(void) { return 3; }\nint b(void) { return h(); }\n");
    here.write("c.c", "int read(), h(void);\nint c(void) { return read() + h(); }\n");
    here.tool("gcc", "-fdump-rtl-expand", output, "a.c", "b.c", "c.c");
    assertThat(edgesOf(glob("*.expand")))
        .containsExactly("a>h@a.c", "a>read@a.c", "b>h@b.c", "c>h@b.c", "c>read!");
  }

  @Test
  void aStrongDefinitionOutranksAWeakOneAndAnAliasIsItsFunction() {
    here.write(
        "a.c",
        "__attribute__((weak)) void f(void) {}\nvoid other(void);\nvoid a(void) { f(); other(); }\n");
    here.write(
        "b.c",
        "void f(void) {}\nstatic void own(void) {}\nvoid other(void) __attribute__((alias(\"own\")));\n");
    here.tool("gcc", "-fdump-rtl-expand", "-fcallgraph-info", "-save-temps", "-c", "a.c", "b.c");
    for (String kind : List.of("*.expand", "*.ci", "*.s")) {
      assertThat(edgesOf(glob(kind))).as(kind).containsExactly("a>f@b.c", "a>own");
    }
  }

  @Test
  void filesOfOneNameInTwoFoldersAreTwo() {
    for (String folder : List.of("x", "y")) {
      here.tool("mkdir", folder);
      here.write(folder + "/u.c", "static void h(void) {}\nvoid " + folder + "(void) { h(); }\n");
      here.tool("env", "-C", folder, "gcc", "-fdump-rtl-expand", "-c", "u.c");
    }
    assertThat(edgesOf(glob("**/*.expand"))).containsExactly("x>h@x/u.c", "y>h@y/u.c");
  }

  @ParameterizedTest
  @ValueSource(strings = {"*.expand", "*.ci", "*.s"})
  void cxxNamesAreDemangledAndAnInlineFunctionIsOne(String kind) {
    here.write("s.h", "struct S { S(); };\ninline int both(int, float) { return 1; }\n");
    here.write("a.cc", "#include \"s.h\"\nS::S() { both(1, 2); }\n");
    here.write("b.cc", "#include \"s.h\"\nint main() { S s; return both(1, 2); }\n");
    here.tool("g++", "-fdump-rtl-expand", "-fcallgraph-info", "-S", "a.cc", "b.cc");
    assertThat(edgesOf(glob(kind)))
        .containsExactly("S::S()>both(int, float)", "main>S::S()", "main>both(int, float)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"*.expand", "*.ci", "*.s"})
  void fortranProceduresGoByTheirModules(String kind) {
    here.write(
        "m.f90",
        "module m\ncontains\nsubroutine a\ncall b\nend subroutine\nsubroutine b\nend subroutine\nend module\n");
    here.tool("gfortran", "-fdump-rtl-expand", "-fcallgraph-info", "-S", "m.f90");
    assertThat(edgesOf(glob(kind))).containsExactly("m::a>m::b");
  }

  @Test
  void oldDumpsAreReadAndEverySymbolOnALineCounts() {
    Path dump =
        here.write(
            "x.c.rtl",
            """
            ;; Function plain
            (call_insn 1 0 2 (call (mem:SI (symbol_ref:SI ("^near")) 0) (const_int 0)) -1 (nil))
            (insn 2 1 3 (set (reg:SI 1) (if_then_else (symbol_ref:SI ("one")) (symbol_ref:SI ("two")))) -1 (nil))
            (call_insn 3 2 4 (call (mem:QI (mem:SI (symbol_ref:SI ("pointer")) 0) 0) (const_int 0)) -1 (nil))
            ;; Function int near(int, char) (near)[0:3]
            ;; Function one (one) (executed once)
            ;; Function two (two)
            """);
    assertThat(edgesOf(dump)).containsExactly("plain>near", "plain~one", "plain~two");
  }

  @Test
  void handWrittenAssemblyNeedsNoTypes() {
    Path file =
        here.write(
            "x.s",
            """
            .text; .globl start
            start: call helper  # call nothing
            1: jne 1b
            again: jmp again
              /* call nothing */ call *%rax
              jz leave
            helper: ret
            .data
            .ascii "; call nothing"
            """);
    assertThat(edgesOf(file)).containsExactly("start>helper", "start>leave!");
  }

  @Test
  void aDumpThatIsCutOrOfGimpleIsRefusedWithItsLine() throws IOException {
    here.compile("uses.c -S -o uses.s -fdump-rtl-expand=whole -fdump-tree-optimized=tree");
    String whole = Files.readString(here.path("whole"));
    String cut = whole.substring(0, whole.lastIndexOf("(call_insn") + 30);
    assertThatThrownBy(() -> edgesOf(here.write("cut", cut)))
        .hasMessageContaining("cut:" + cut.lines().count() + ": the dump ends");
    assertThatThrownBy(() -> edgesOf(here.path("tree"))).hasMessageContaining("GIMPLE");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-no-pie -fno-pie", "-pie -fpie"})
  void a32BitImageIsIndexed(String flags) {
    here.write("o.c", "int outside(int n) { return n; }\n");
    here.tool("gcc", "-m32", "-nostdlib", "-shared", "-fPIC", "-o", "libo.so", "o.c");
    here.compile("uses.c -O2 -m32 -nostdlib -Wl,-e,main -L. -lo " + flags);
    assertThat(edgesOf(here.path("program")))
        .filteredOn(edge -> edge.contains(">"))
        .isEqualTo(CALLS);
    assertThatThrownBy(() -> Image.open(here.path("program")).architecture())
        .hasMessageContaining("32-bit x86");
  }

  @Test
  void dumpsAnImageAndATraceOfOneProgramAreOneGraph() {
    here.write(
        "h.h",
        "void leaf(); static inline void g() { leaf(); }\nstatic inline void h() { g(); }\nstruct B { B(); };\n");
    here.write("a.cc", "#include \"h.h\"\nB::B() { h(); }\n");
    here.write("b.cc", "#include \"h.h\"\nvoid leaf() {}\nint main() { B b; h(); }\n");
    here.tool("g++", "-g", "-c", "-fdump-rtl-expand", "a.cc", "b.cc");
    here.tool("g++", "a.o", "b.o", "-o", "program");
    List<String> dumped = edgesOf(glob("*.expand"));
    List<String> linked = edgesOf(here.path("program"));
    assertThat(dumped).hasSize(7).contains("B::B()>h()@a.cc");
    assertThat(edgesOf(glob("*.expand"), here.path("program"))).isEqualTo(linked);
    CallGraph image = Loading.graph(List.of(here.path("program")), Messages.NONE);
    GraphView ran =
        image
            .calls()
            .only(image.calls().reach(image.names().find("main"), Direction.CALLEES, 9).nodes());
    Unit trace = new Unit(new Unit.Origin("trace", "json", null, null, null));
    for (int node : ran.sorted()) {
      for (Link link : ran.links(node, Direction.CALLEES)) {
        trace.site(
            trace.named(image.function(node)),
            trace.named(image.function(link.node())),
            Unit.SiteKind.OBSERVED);
      }
    }
    List<Unit> all = new ArrayList<>(Loading.units(List.of(glob("*.expand")), Messages.NONE));
    all.add(trace);
    assertThat(Graphs.edges(Linker.link(all, Messages.NONE))).isEqualTo(dumped);
  }

  @Test
  void staticTemplatesStayApartAndGoByTheirBareName() {
    for (String file : List.of("a", "b")) {
      here.write(
          file + ".cc",
          "void x1();\ntemplate <class T> static void t(T) { x1(); }\nvoid "
              + file
              + "() { t(1); }\n");
    }
    here.tool("g++", "-S", "-fdump-rtl-expand", "a.cc", "b.cc");
    CallGraph graph = Loading.graph(List.of(glob("*.expand")), Messages.NONE);
    assertThat(Graphs.edges(graph))
        .contains("a()>void t<int>(int)@a.cc", "b()>void t<int>(int)@b.cc");
    assertThat(graph.names().findLoosely("t").cardinality()).isEqualTo(2);
  }

  @Test
  void aFunctionMayBeNamedAsARegisterIs() {
    here.write("w.c", "void x1(void), rax(void);\nvoid w(void) { x1(); rax(); }\n");
    for (String model : List.of("small", "large")) {
      here.tool("gcc", "-S", "-mcmodel=" + model, "w.c");
      assertThat(edgesOf(here.path("w.s"))).containsExactly("w>rax!", "w>x1!");
    }
  }

  @Test
  void aDumpIsMadeAgainWhenAHeaderChanges() {
    here.write("m.c", "#include \"a h.h\"\nvoid CALL(void);\nint main(void) { CALL(); }\n");
    Path commands =
        here.write(
            "commands.json",
            "[{\"directory\": \".\", \"file\": \"m.c\", \"command\": \"gcc -c m.c\"}]");
    for (String callee : List.of("a", "b")) {
      here.write("a h.h", "#define CALL " + callee + "\n");
      assertThat(edgesOf(commands)).containsExactly("main>" + callee + "!");
      here.tool("sh", "-c", "touch -d '1 minute ago' m.c *.expand");
      here.tool("touch", "-d", "2 minutes ago", "m.c");
    }
  }
}
