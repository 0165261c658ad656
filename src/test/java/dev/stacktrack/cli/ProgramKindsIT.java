package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Children, libraries, languages and builds, one small program for each. */
class ProgramKindsIT extends InWorkspace {
  private static final Path PROGRAMS = Workspace.PROJECT.resolve("src/test/programs");

  private static String own(TraceFile trace) {
    return trace.outline("id", true, TraceFile::isOwn);
  }

  @Test
  void childrenAreTracedUnderTheFrameThatForked() {
    here.compile("family.c -O1");

    TraceFile trace = here.trace("--follow-forks", "./program");

    assertThat(trace.pairs("id"))
        .filteredOn(pair -> pair.matches("main (child|grandchild|borrower|orphan|await)"))
        .containsExactlyInAnyOrder(
            "main child",
            "main grandchild",
            "main borrower",
            "main orphan",
            "main await",
            "main await",
            "main await");
    assertThat(
            trace.rows("calls").stream()
                .filter(
                    call ->
                        call.get("function")
                            .asText()
                            .matches("main|child|grandchild|borrower|orphan"))
                .map(call -> call.get("task")))
        .hasSize(5)
        .doesNotHaveDuplicates();
    assertThat(trace.at("/target/exitStatus")).isEqualTo("32");
  }

  @ParameterizedTest
  @CsvSource({
    "-O1, --depth=9",
    "-O1, --edges",
    "-O1, --follow-forks",
    "-O1 -static, --depth=2",
    "-O1, --edges --follow-forks"
  })
  void outputAndStatusAreWhatTheyAreUntraced(String flags, String options) {
    here.compile("family.c " + flags);
    Running.Result untraced = here.start("./program").finish();

    Running.Result traced =
        here.stacktrack("trace", List.of(options.split(" ", -1)), "./program").succeeded();

    assertThat(traced.out()).isEqualTo(untraced.out()).isEqualTo("sum 32\n");
    assertThat(here.saved().at("/target/exitStatus")).isEqualTo(String.valueOf(untraced.status()));
    assertThat(here.saved().edges().contains("main orphan direct"))
        .isEqualTo(options.contains("forks"));
  }

  @Test
  void aBusyChildMayBeKilledOrExecInALaterThread() {
    here.compile("busy-child.c -O2 -pthread");

    assertThat(here.stacktrack("trace", "--follow-forks", "./program").succeeded().out())
        .isEqualTo("child 9\n");
    assertThat(here.stacktrack("trace", "--follow-forks", "./program", "exec").succeeded().out())
        .isEqualTo("child 0\n");
  }

  /** One is forked while breakpoints retire in another. */
  @Test
  void aShellsPipelineMeetsNoStaleBreakpoint() {
    assertThat(
            here.stacktrack(
                    "trace",
                    "--follow-forks",
                    "--edges",
                    "--",
                    "/bin/sh",
                    "-c",
                    "echo a | cat | cat | cat | cat | wc -l; (echo b)")
                .succeeded()
                .out())
        .isEqualTo("1\nb\n");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Wl,-z,now", "-fno-plt", "-Wl,-z,lazy"})
  void aLibraryIsALeafUnlessItIsFollowed(String flags) {
    here.compile("plugin.c -O1 -shared -fPIC -o libplugin.so " + flags);
    here.compile("plugin-user.c -O1 -L. -lplugin -Wl,-rpath,. " + flags);

    assertThat(here.trace("./program").outline())
        .isEqualTo("main(apply(<twice) apply(<twice) picked)");

    TraceFile trace = here.trace("--libs", "libplugin", "./program");
    String apply = "apply(exported(inner) *twice) ";
    assertThat(trace.outline())
        .isEqualTo(
            "main("
                + apply
                + apply
                + (flags.endsWith("lazy")
                    ? "picked(<picked@plugin.c <fast(inner)))"
                    : "fast(inner))"));
    assertThat(trace.function("inner").get("module").asText()).isEqualTo("libplugin.so");
    assertThat(here.trace("--libs", "libplug*", "--root", "exported", "./program").outline())
        .isEqualTo("exported(inner) exported(inner)");
  }

  @Test
  void aLibraryFromDlopenIsFollowedEachTimeThatItIsLoaded() {
    here.compile("plugin.c -O1 -shared -fPIC -o libplugin.so");
    here.compile("plugin-user.c -O1 -DLOADED");
    Predicate<JsonNode> plain =
        function -> !function.get("id").asText().matches("dl(open|sym|close)");

    assertThat(here.trace("./program").outline("id", true, plain))
        .isEqualTo("main(*apply(<twice) *apply(<twice))");
    assertThat(here.trace("--libs", "libplugin.so", "./program").outline("id", true, plain))
        .isEqualTo("main(*apply(exported(inner) *twice) *apply(exported(inner) *twice))");
    assertThat(here.trace("--libs", "libplugin.so", "--edges", "./program").edges())
        .contains("main apply indirect", "exported inner direct", "apply twice indirect");
    assertThat(here.stacktrack("trace", "--libs", "libnone", "./program").err())
        .contains("--libs libnone matched no library");
  }

  @Test
  void overloadsAreKeptApartAndCanBeTyped() {
    here.compile("exception.cc -O0");

    assertThat(
            here.trace("--root", "shapes::measure(shapes::Shape&)", "--depth", 1, "./program")
                .outline("name", true, TraceFile::isOwn))
        .isEqualTo("shapes::measure(shapes::Shape&)(shapes::measure(shapes::Shape&, int))");
  }

  @Test
  void fortranProceduresAreNamedByTheirModule() {
    here.tool("gfortran", "-g", "-o", "program", PROGRAMS.resolve("shapes.f90"));

    assertThat(
            here.trace("--root", "shapes::measure", "./program").outline("name", true, f -> true))
        .isEqualTo("shapes::measure(shapes::square shapes::square)");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-Copt-level=0", "-Csymbol-mangling-version=v0"})
  void rustNamesHaveNoHashes(String flag) {
    here.tool("rustc", "-g", flag, "-o", "program", PROGRAMS.resolve("shapes.rs"));

    assertThat(here.trace("--root", "shapes::main", "./program").outline("name", true, f -> true))
        .isEqualTo("shapes::main(shapes::measure(*<shapes::Square as shapes::Shape>::area))");
  }

  @ParameterizedTest
  @ValueSource(strings = {"cold.c -O2", "pointers.c -O2 -no-pie -fno-pie", "callback.c -O0"})
  void aStrippedProgramHasTheSameCallsByAddress(String build) {
    here.compile(build);
    String named = here.trace("./program").outline("address", true, f -> true);
    here.tool("strip", "program");

    Running.Result result = here.stacktrack("trace", "./program").succeeded();

    assertThat(result.err()).contains("warning: program is stripped", "install its debug package");
    assertThat(here.saved().outline("address", true, f -> true)).isEqualTo(named);
    assertThat(own(here.saved())).matches("main\\(([* ()>]|sub_\\p{XDigit}+)+\\)");
  }
}
