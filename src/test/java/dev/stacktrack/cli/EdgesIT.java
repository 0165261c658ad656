package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code --edges}, held against the full trace of the same program. */
class EdgesIT extends InWorkspace {
  @ParameterizedTest
  @ValueSource(
      strings = {
        "demo.c -O2",
        "callback.c -O2",
        "tail-callback.c -O2",
        "longjmp.c -O2",
        "pointers.c -O2",
        "switch.c -O2",
        "tail-call.c -O2",
        "signals.c -O2",
        "exception.cc -O2",
        "threads.c -O2 -pthread",
        "cold.c -O2",
        "dispatch.c -O2",
        "library-pointers.c -O0 -fno-plt",
        "demo.c -O2 -static"
      })
  void theEdgesAreThoseOfTheFullTrace(String build) {
    here.compile(build);
    List<String> all = here.trace("./program").edges();

    TraceFile trace = here.trace("--edges", "./program");

    assertThat(trace.edges()).containsExactlyInAnyOrderElementsOf(all);
    assertThat(trace.at("/mode")).isEqualTo("edges");
    assertThat(trace.rows("calls")).isEmpty();
  }

  @Test
  void stopsFollowEdgesAndRetiredSitesAreNamed() {
    here.compile("hot.c -O2");

    Running.Result result = here.stacktrack("trace", "--edges", "./program").succeeded();

    TraceFile trace = here.saved();
    assertThat(result.out()).isEqualTo(here.start("./program").finish().out());
    assertThat(trace.edges())
        .containsExactlyInAnyOrder(
            "main dispatch direct",
            "dispatch usual indirect",
            "usual leaf direct",
            "main forward direct",
            "forward leaf tail",
            "dispatch late indirect",
            "late rare direct",
            "forward last tail",
            "main qsort direct",
            "qsort compare callback",
            "compare leaf direct",
            "main signal direct",
            "main raise direct",
            "raise handle signal",
            "main printf direct");
    assertThat(Integer.parseInt(trace.at("/stats/stops"))).isLessThan(80);
    assertThat(List.of(trace.at("/end/retired/0/function"), trace.at("/end/retired/1/function")))
        .containsExactlyInAnyOrder("dispatch", "forward");
    assertThat(here.stacktrack("show", "trace.json").out())
        .contains("later targets may be missing at retired sites in");
  }

  @ParameterizedTest
  @ValueSource(strings = {"--count=9", "--depth=9"})
  void onlyWhatRunsBelowTheRootCounts(String option) {
    here.compile("tail-call.c -O2");

    assertThat(here.trace("--edges", option, "--root", "ping", "./program").edges())
        .containsExactly("ping pong tail", "pong ping tail");
  }

  @Test
  void codeThatTwoFunctionsShareIsAGap() {
    here.compile("assembly.c -O2");

    assertThat(here.stacktrack("trace", "--edges", "./program").err())
        .contains("borrows and next share code");
    assertThat(here.saved().edges()).contains("runs_on next tail", "next leaf direct").hasSize(4);
  }

  @Test
  void aDistributionsStrippedProgramIsReadThroughItsDebugPackage() {
    Running.Result result =
        here.stacktrack("trace", "--edges", "--", "lua5.4", "-e", "print(('a'):rep(3))")
            .succeeded();

    assertThat(result.out()).isEqualTo("aaa\n");
    assertThat(result.err()).doesNotContain("stripped");
    assertThat(here.saved().edges())
        .contains("luaD_precall str_rep indirect", "luaV_execute luaD_precall direct");
  }
}
