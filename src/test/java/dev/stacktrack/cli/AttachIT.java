package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Processes;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchService;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Processes that stacktrack didn't start: by their id, behind gdbserver, and in qemu-user. */
class AttachIT extends InWorkspace {
  private Running server(String flags) {
    here.compile("server.c -pthread " + flags);
    Running server = here.start("./program");
    ask(server, 1, 1);
    return server;
  }

  private static void ask(Running server, int number, int sum) {
    server.type(number + "\n");
    server.await("sum " + sum + "\n");
  }

  private Running attach(Running server, Object... options) {
    Running trace =
        here.launch(
            "trace", "--pid", server.handle().pid(), "--trigger", "echo armed", List.of(options));
    trace.await("armed");
    return trace;
  }

  private static void assertUnharmed(Running server, int sum) throws IOException {
    ask(server, 10, sum + 10);
    assertThat(Processes.status(server.handle().pid())).contains("TracerPid:\t0");
    assertThat(server.finish().status()).isEqualTo(sum + 10);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2", "-O2 -static"})
  void theCallsInProgressGoOnInEachThread(String flags) throws IOException {
    try (Running server = server(flags);
        Running trace = attach(server)) {
      ask(server, 2, 3);
      ask(server, 3, 6);
      trace.signal("INT");

      assertThat(trace.finish().status()).isEqualTo(3);
      assertThat(
              here.saved()
                  .outline(
                      "id",
                      false,
                      f ->
                          f.path("file").asText().endsWith("server.c")
                              || f.get("id").asText().matches("start_thread|.*clone3?")))
          .contains("main(serve(add add))")
          .containsPattern("worker\\((answer )?answer answer\\)");
      assertThat(here.saved().at("/end/gaps")).isEmpty();
      assertUnharmed(server, 6);
    }
  }

  @Test
  void aRootIsTracedOnceAndThenLetGoEvenIfTheFileIsGone() throws IOException {
    try (Running server = server("-O2")) {
      Files.delete(here.path("program"));
      Running trace = attach(server, "--root", "add", "--values");
      ask(server, 2, 3);
      trace.finish().succeeded();

      assertThat(here.saved().outline() + here.saved().at("/calls/0/args/0/value"))
          .isEqualTo("add2");
      assertThat(here.saved().at("/target/image")).isEqualTo("program");
      assertUnharmed(server, 3);
    }
  }

  @Test
  void edgesOfARunningProcess() throws IOException {
    try (Running server = server("-O2");
        Running trace = attach(server, "--edges")) {
      ask(server, 2, 3);
      trace.signal("TERM");
      trace.finish();

      assertThat(here.saved().edges())
          .contains("main serve direct", "serve add direct", "worker answer direct");
      assertUnharmed(server, 3);
    }
  }

  @Test
  void aThreadIsTakenUpFromTheVdsoAndWithNoMainOnItsStack() {
    here.compile("clock-watcher.c -O2");
    try (Running watcher = here.start("./program")) {
      watcher.await("answered");
      try (Running trace = attach(watcher, "--edges")) {
        watcher.signal("USR1");
        watcher.await("answered");
        trace.signal("INT");
        trace.finish();
      }

      assertThat(here.saved().edges())
          .contains("watch answer direct", "watch clock_gettime direct");
      assertThat(here.saved().at("/end/gaps/0")).isEmpty();
    }
  }

  @Test
  void itOutlivesGdbsDeathWithItsCodeAsItWas() throws IOException {
    try (Running server = server("-O2")) {
      byte[] before = Processes.codeOf(server.handle().pid());
      Running trace = attach(server);
      assertThat(Processes.codeOf(server.handle().pid())).isNotEqualTo(before);
      trace.awaitHelper("gdb").destroyForcibly();

      assertThat(trace.finish().status()).isEqualTo(3);
      assertThat(Processes.codeOf(server.handle().pid())).isEqualTo(before);
      assertUnharmed(server, 1);
    }
  }

  @Test
  void itOutlivesOurDeath() throws IOException {
    try (Running server = server("-O2");
        Running trace = attach(server)) {
      trace.killAndAwaitItsHelpers();

      assertUnharmed(server, 1);
    }
  }

  @Test
  void itsEndIsTheTracesEnd() {
    try (Running server = server("-O2");
        Running trace = attach(server, "--root", "add")) {
      assertThat(server.finish().status()).isEqualTo(1);
      assertThat(trace.finish().err()).contains("add never ran: the program exited with status 1");
    }
  }

  @Test
  void aProcessThatIsNotThereIsRefused() {
    assertThat(here.refusal("trace", "--pid", Integer.MAX_VALUE)).contains("there is no process");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "callback.c -O2 | main(qsort(<compare(value value)) value)",
        "signals.c -O2 | main(sigaltstack sigaction sigaction raise(!handle(note)) trap(!handle(note)) note)"
      })
  void behindGdbserver(String build, String outline) {
    here.compile(build);
    try (Running server =
        here.start(
            "sh",
            "-c",
            "exec gdbserver --once \"$0\" ./program 2>&1",
            "127.0.0.1:" + TestGuest.freePort())) {
      String port = server.await("Listening on port (\\d+)").group(1);

      TraceFile trace = here.trace("--remote", "127.0.0.1:" + port, "--image", "program");

      assertThat(trace.outline()).isEqualTo(outline);
      assertThat(trace.rows("functions"))
          .noneMatch(function -> function.get("module").asText().equals("[unknown]"));
      server.finish().succeeded();
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "callback.c -O2 | main(qsort(<compare(value value)) value)",
        "tail-call.c -O2 -static | main(first(>second) third ping(>pong(>ping)) ping(>pong(>ping)))",
        "pointers.c -O2 | main(*green *red *red *blue use(*blue >green))",
        "switch.c -O2 | main(choose(>low) choose choose(>high) choose choose choose(low >high))",
        "longjmp.c -O0 | main(attempt(_setjmp attempt(give_up(longjmp)) recover) after)"
      })
  void anArm64ProgramInQemuUser(String build, String outline)
      throws IOException, InterruptedException {
    assertThat(inQemuUser(build).outline()).isEqualTo(outline);
  }

  @Test
  void arm64sValuesAreReadByItsOwnConvention() throws IOException, InterruptedException {
    inQemuUser("values.c -O0", "--values");

    assertThat(here.stacktrack("show", "trace.json").out())
        .contains(
            "a=-3, b=200, c=-30000, d=65535",
            "floats(a=1.5, between=2, b=-0.25) = 3.25",
            "g=-7, h=1099511627776",
            "after=3, big={...}, last=5");
  }

  /** qemu-user's TCP stub would listen on every interface, so this one is on a Unix socket. */
  private TraceFile inQemuUser(String build, Object... options)
      throws IOException, InterruptedException {
    here.compile(build + " arm64");
    try (WatchService watcher = here.path("").getFileSystem().newWatchService()) {
      here.path("").register(watcher, StandardWatchEventKinds.ENTRY_CREATE);
      try (Running qemu =
          here.start("qemu-aarch64", "-L", "/usr/aarch64-linux-gnu", "-g", "stub", "./program")) {
        assertThat(watcher.poll(1, TimeUnit.MINUTES)).isNotNull();
        TraceFile trace = here.trace("--remote", "stub", "--image", "program", List.of(options));
        assertThat(qemu.finish().status()).isLessThan(128);
        return trace;
      }
    }
  }
}
