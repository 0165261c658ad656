package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A traced program is the process that it would have been, and every way to stop is orderly. */
class ProgramProcessIT extends InWorkspace {
  @Test
  void itInheritsWhatItWouldUntraced() {
    here.compile("echo.c");
    here.write(
        "run.sh",
        """
        ulimit -Sn 321
        trap '' PIPE QUIT
        export X_ODD="$(printf 'a b\\n\\377"$HOME')" LC_ALL=POSIX PATH="$PWD:$PATH"
        echo typed | "$@" program '' 'a  b' '"' "'" '$HOME' '*' "$(printf 'x\\ny\\376')" é --count @run.sh 7<run.sh >out
        echo "status $?"; od -c out
        """);
    Running.Result untraced = here.tool("sh", "run.sh", "env");
    Running.Result traced = here.tool("sh", "run.sh", Workspace.LAUNCHER, "trace", "--");
    assertThat(untraced.out()).startsWith("status 11\n");
    assertThat(traced.out()).isEqualTo(untraced.out().replace("status 11", "status 0"));
    assertThat(traced.err()).startsWith("to standard error\n");
    assertThat(here.saved().at("/target/exitStatus")).isEqualTo("11");
  }

  @Test
  void itKeepsItsTerminalAndProgressShowsThere() {
    here.compile("echo.c");
    try (Running terminal = here.inTerminal("trace ./program")) {
      terminal.await("descriptor 0, terminal 1");
      terminal.await("foreground 1");
      terminal.await("tracing: \\d+ calls");
      terminal.type("hello\n");
      terminal.await("read hello");
      terminal.await("saved \\d+ calls");
      terminal.finish().succeeded();
    }
  }

  @Test
  void controlCSavesWhatWasRecorded() {
    here.compile("forever.c -O2");
    try (Running terminal = here.inTerminal("trace ./program")) {
      long program = Long.parseLong(terminal.await("running (\\d+) ").group(1));
      terminal.type("\003");
      terminal.await("partial trace");
      assertPartial(terminal.finish(), "interrupted", program);
    }
  }

  @ParameterizedTest
  @CsvSource({"INT,busy", "TERM,busy", "TERM,asleep", "HUP,asleep"})
  void aSignalSavesWhatWasRecorded(String signal, String state) {
    here.compile("forever.c -O2");
    try (Running trace =
        here.launch("trace", "./program", state.equals("busy") ? List.of() : state)) {
      long program = Long.parseLong(trace.await("running (\\d+) ").group(1));
      trace.signal(signal);
      assertPartial(trace.finish(), "interrupted", program);
    }
  }

  @Test
  void gdbsDeathSavesWhatWasRecorded() {
    here.compile("forever.c -O2");
    try (Running trace = here.launch("trace", "./program")) {
      Matcher pids = trace.await("running (\\d+) (\\d+)\n");
      Running.signal("KILL", Long.parseLong(pids.group(2)));
      Running.Result result = trace.finish();
      assertPartial(result, "lost", Long.parseLong(pids.group(2)));
      assertThat(result.err()).contains("gdb ended unexpectedly (signal 9");
    }
  }

  @Test
  void aProgramThatIsKilledLeavesAPartialTrace() {
    here.compile("forever.c -O2");
    try (Running trace = here.launch("trace", "./program")) {
      long program = Long.parseLong(trace.await("running (\\d+) ").group(1));
      Running.signal("TERM", program);
      assertPartial(trace.finish(), "killed", program);
    }
  }

  private void assertPartial(Running.Result result, String reason, long gone) {
    assertThat(result.status()).as(result.err() + result.out()).isEqualTo(3);
    TraceFile trace = here.saved();
    assertThat(trace.at("/end/complete")).isEqualTo("false");
    assertThat(trace.at("/end/reason")).isEqualTo(reason);
    assertThat(trace.outline()).startsWith("main(sigemptyset sigaddset sigprocmask turn");
    assertThat(ProcessHandle.of(gone)).isEmpty();
  }

  @Test
  void timeoutEndsAProgramThatNeverWould() {
    here.compile("forever.c -O2");
    assertThat(here.stacktrack("trace", "--timeout", "300ms", "./program", "asleep").status())
        .isEqualTo(3);
    assertThat(here.saved().at("/end/reason")).isEqualTo("timeout");
    assertThat(here.saved().at("/target/signal")).isEqualTo("SIGTERM");
  }

  @Test
  void maxCallsIsALimitOnlyWhenThereAreMore() {
    here.compile("repeat.c -O2");
    assertThat(here.trace("--max-calls", 8, "./program").rows("calls")).hasSize(8);
    assertThat(here.stacktrack("trace", "--max-calls", 3, "./program").status()).isEqualTo(3);
    assertThat(here.saved().outline()).isEqualTo("main(tick tick)");
    assertThat(here.saved().at("/end/reason")).isEqualTo("max-calls");
  }

  @Test
  void aCrashEndsTheTraceAtTheFaultingCall() {
    here.compile("crash.c -O2");
    assertThat(here.trace("./program").outline()).isEqualTo("main(load)");
    assertThat(here.saved().at("/target/signal")).isEqualTo("SIGSEGV");
    assertThat(here.trace("./program", "null pointer").outline()).isEqualTo("main");
    assertThat(here.saved().at("/end/reason")).isEqualTo("crashed");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-no-pie -fno-pie"})
  void forkAndExecMeetNoBreakpoint(String flags) {
    here.compile("spawn.c -O2 " + flags);
    TraceFile trace = here.trace("./program");
    assertThat(trace.outline()).isEqualTo("main(seven fork wait system execl)");
    assertThat(trace.at("/end/reason")).isEqualTo("exec");
    assertThat(trace.at("/target/exitStatus")).isEqualTo("17");
  }

  /** The log shows which way the hits came. */
  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void hitsNeedNoStopsWhereGdbHasPythonAndAreTheSameWhereItHasNot(boolean python)
      throws IOException {
    here.write(
        "loop.c", "void tick(void) {}\nint main(void) { for (int i = 0; i < 50; i++) tick(); }\n");
    here.compile("loop.c -O0");
    String spoil = python ? "" : "-iex 'python import sys; sys.modules[\"os\"] = None'";
    here.write("gdb", "#!/bin/sh\ntee log | gdb " + spoil + " \"$@\"\n");
    here.tool("chmod", "+x", "gdb");

    assertThat(here.trace("--gdb", "./gdb", "./program").outline())
        .isEqualTo("main(" + "tick ".repeat(49) + "tick)");
    long resumed =
        Files.readAllLines(here.path("log")).stream()
            .filter(line -> line.endsWith("-exec-continue"))
            .count();
    assertThat(resumed < 50).isEqualTo(python);
  }

  @Test
  void aClosedStreamStaysClosed() {
    here.compile("echo.c");
    assertThat(here.tool("sh", "-c", "\"$0\" trace ./program <&-", Workspace.LAUNCHER).out())
        .contains("descriptor 1,")
        .doesNotContain("descriptor 0,");
  }

  /** The race with gdb has several outcomes, so each way to end is tried a few times. */
  @ParameterizedTest
  @ValueSource(
      strings = {"exit", "exit", "exit", "crash", "crash", "crash", "exec", "exec", "last"})
  void aThreadMayEndTheProcessWhileOthersAreTraced(String how) {
    here.compile("thread-ends.c -O2 -pthread");
    TraceFile trace = here.trace("./program", how);
    assertThat(trace.at("/target/exitStatus") + trace.at("/target/signal"))
        .isEqualTo(how.equals("last") ? "0" : how.equals("crash") ? "SIGILL" : "7");
    assertThat(trace.pairs("id")).contains("busy leaf");
  }

  @Test
  void theLauncherWorksThroughALinkAndTheDemoShowsATree() throws IOException {
    Path link = Files.createSymbolicLink(here.path("st"), Workspace.LAUNCHER);
    assertThat(here.tool(link, "demo").out())
        .contains("= 42\n")
        .endsWith("/demo.html\n")
        .containsPattern("(?m)^main\\(\\) \\{ +demo.c:\\d+$")
        .containsPattern("multiply\\(\\); \\[indirect]");
  }
}
