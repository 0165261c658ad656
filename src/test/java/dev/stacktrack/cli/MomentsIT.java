package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Processes;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** Each fault at several moments of a busy program's trace, from gdb's start on. */
class MomentsIT extends InWorkspace {
  private static final String BUSY =
      """
      #include <pthread.h>
      #include <stdio.h>
      void leaf(void) {}
      void (*pointer)(void) = leaf;
      void turn(void) { leaf(); pointer(); }
      void *other(void *unused) { for (;;) turn(); }
      void *watch(void *unused) { getchar(); puts("well"); fflush(stdout); __builtin_exit(7); }
      int main(void) {
        pthread_create(&(pthread_t){0}, 0, other, 0);
        pthread_create(&(pthread_t){0}, 0, watch, 0);
        puts("up"); fflush(stdout);
        for (;;) turn();
      }
      """;

  private enum Moment {
    GDB_STARTS,
    PROCESS_IS_HELD,
    ARMED,
    CALLS_ARE_SAVED
  }

  private static Stream<Arguments> cases(String... faults) {
    return Stream.of(faults)
        .flatMap(fault -> Stream.of(Moment.values()).map(moment -> Arguments.of(fault, moment)));
  }

  static Stream<Arguments> ofAStartedProgram() {
    return cases("INT", "TERM", "KILL", "gdb", "program")
        .filter(each -> !Arrays.equals(each.get(), new Object[] {"program", Moment.GDB_STARTS}));
  }

  static Stream<Arguments> ofAnAttachedProcess() {
    return cases("INT", "TERM", "KILL");
  }

  /** The first start after a build runs a gdb of its own. */
  @BeforeAll
  static void finishTheBuild(@TempDir Path folder) {
    new Workspace(folder).stacktrack("--version").succeeded();
  }

  @BeforeEach
  void compile() {
    here.write("busy.c", BUSY);
    here.compile("busy.c -O0 -pthread");
  }

  private void reach(Moment moment, Running trace, Supplier<ProcessHandle> program) {
    trace.awaitHelper("gdb");
    switch (moment) {
      case GDB_STARTS -> {}
      case PROCESS_IS_HELD ->
          Processes.await(
              () ->
                  Optional.of(Processes.status(program.get().pid()))
                      .filter(status -> !status.contains("TracerPid:\t0")));
      case ARMED -> trace.await("armed");
      case CALLS_ARE_SAVED ->
          Processes.await(() -> Optional.of(here.path("trace.json.partial")).filter(Files::exists));
    }
  }

  /** The trace is partial and valid, or there is none and an error or the signal says why. */
  private void strike(String fault, Running trace, ProcessHandle program) {
    if (fault.equals("KILL")) {
      trace.killAndAwaitItsHelpers();
      return;
    }
    List<ProcessHandle> helpers = trace.handle().descendants().toList();
    switch (fault) {
      case "gdb" -> trace.awaitHelper("gdb").destroyForcibly();
      case "program" -> program.destroyForcibly();
      default -> trace.signal(fault);
    }
    Processes.awaitEnd(trace.handle());
    helpers.forEach(Processes::awaitEnd);
    Running.Result result = trace.finish();
    assertThat(result.status()).as(result.err()).isIn(2, 3, 128 + 2, 128 + 15);
    assertThat(result.err()).doesNotContain("internal error", "Exception");
    if (result.status() == 3) {
      assertThat(here.saved().at("/end/complete")).isEqualTo("false");
      assertThat(here.saved().pairs("id"))
          .isSubsetOf(
              "main pthread_create",
              "main puts",
              "main fflush",
              "main turn",
              "other turn",
              "turn leaf",
              "watch getchar");
    }
    assertThat(here.path("").toFile().list())
        .containsOnly(
            result.status() == 3
                ? new String[] {"busy.c", "program", "trace.json"}
                : new String[] {"busy.c", "program"});
  }

  @ParameterizedTest
  @MethodSource
  void ofAStartedProgram(String fault, Moment moment) {
    try (Running trace = here.launch("trace", "--trigger", "echo armed", "./program")) {
      reach(moment, trace, () -> trace.awaitHelper("program"));
      strike(fault, trace, fault.equals("program") ? trace.awaitHelper("program") : null);
    }
  }

  @ParameterizedTest
  @MethodSource
  void ofAnAttachedProcess(String fault, Moment moment) throws IOException {
    try (Running program = here.start("./program")) {
      program.await("up");
      long pid = program.handle().pid();
      byte[] code = Processes.codeOf(pid);
      try (Running trace = here.launch("trace", "--trigger", "echo armed", "--pid", pid)) {
        reach(moment, trace, program::handle);
        strike(fault, trace, null);
      }

      assertThat(Processes.status(pid)).contains("TracerPid:\t0").doesNotContain("State:\tT");
      assertThat(Arrays.mismatch(Processes.codeOf(pid), code)).isEqualTo(-1);
      assertThat(program.finish().status()).isEqualTo(7);
    }
  }
}
