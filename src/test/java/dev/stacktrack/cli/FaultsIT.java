package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.Failure;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Processes;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.StandardWatchEventKinds;
import java.nio.file.WatchService;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** stacktrack killed, a full disk, and commands that get in each other's way. */
class FaultsIT extends InWorkspace {
  private static final String BUSY =
      """
      #include <stdio.h>
      #include <unistd.h>
      void tick(void) {}
      void work(void) { for (int i = 0; i < 20; i++) tick(); puts("done"); fflush(stdout); getchar(); }
      int main(void) { puts("up"); fflush(stdout); getchar(); work(); work(); return 7; }
      """;

  /** Waits until a test of the folder's files holds. */
  private void awaitFiles(BooleanSupplier condition) throws Exception {
    try (WatchService watch = here.path("").getFileSystem().newWatchService()) {
      here.path("")
          .register(
              watch, StandardWatchEventKinds.ENTRY_CREATE, StandardWatchEventKinds.ENTRY_MODIFY);
      while (!condition.getAsBoolean()) {
        var key = watch.poll(Running.HUNG.toSeconds(), TimeUnit.SECONDS);
        assertThat(key).as("a change of the files").isNotNull();
        key.pollEvents();
        key.reset();
      }
    }
  }

  private int callsInJournal() {
    try {
      return TraceFiles.read(here.path("trace.json.partial")).trace().calls().size();
    } catch (Failure notYet) {
      return 0;
    }
  }

  @Test
  void afterSigkillTheProcessRunsOnAndItsCallsAreInAPartialTrace() throws Exception {
    here.write("busy.c", BUSY);
    here.compile("busy.c -O0");
    try (Running program = here.start("./program")) {
      program.await("up");
      try (Running trace =
          here.launch(
              "trace",
              "--pid",
              program.handle().pid(),
              "--root",
              "work",
              "--trigger",
              "echo armed")) {
        trace.await("armed");
        program.type("\n");
        awaitFiles(() -> callsInJournal() == 24);
        trace.killAndAwaitItsHelpers();
      }
      TraceFile saved = new TraceFile(here.path("trace.json.partial"));
      assertThat(saved.outline()).isEqualTo("work(" + "tick ".repeat(20) + "puts fflush getchar)");
      assertThat(saved.at("/end/complete") + " " + saved.at("/edges/0/count"))
          .isEqualTo("false 20");
      assertThat(here.refusal("show", "trace.json")).contains("trace.json.partial");
      Running.Result rest = program.finish();
      assertThat(rest.status()).isEqualTo(7);
      assertThat(rest.lines()).containsExactly("up", "done", "done");
    }
  }

  /** gdb 13 does so by itself now and then, if the signal comes as it handles a hit. */
  @Test
  void aDeathThatGdbKeepsQuietAboutEndsTheTrace() {
    here.write("gdb", "#!/bin/bash\nexec gdb \"$@\" > >(grep --line-buffered -v exited)\n")
        .toFile()
        .setExecutable(true);
    here.write("busy.c", BUSY);
    here.compile("busy.c -O0");
    try (Running trace = here.launch("trace", "--gdb", here.path("gdb"), "./program")) {
      trace.await("up");
      ProcessHandle program = trace.awaitHelper("program");
      Processes.await(
          () ->
              Optional.of(Processes.status(program.pid()))
                  .filter(status -> status.contains("State:\tS")));
      program.destroyForcibly();
      Running.Result result = trace.finish();
      assertThat(result.status()).isEqualTo(3);
      assertThat(result.err()).contains("the program was killed while gdb was busy with it");
    }
    assertThat(here.saved().pairs("id")).contains("main puts", "main getchar");
  }

  @Test
  void aTraceThatEndsLeavesNoPartialOne() throws Exception {
    here.write("busy.c", BUSY);
    here.compile("busy.c -O0");
    try (Running trace = here.launch("trace", "./program")) {
      awaitFiles(() -> callsInJournal() == 4);
      trace.finish().succeeded();
    }
    assertThat(here.path("").toFile().list()).containsOnly("busy.c", "program", "trace.json");
  }

  @Test
  void aFullDiskIsAnErrorThatLeavesTheOldFiles() throws IOException {
    here.compile("demo.c -O2 -static");
    assertThat(here.refusal("trace", "-o", "/dev/full", "./program")).contains("No space left");
    here.write("t.csv", "a,b\n");
    here.stacktrack("index", "t.csv").succeeded();
    Running.Result limited =
        here.start("sh", "-c", "ulimit -f 300 && exec \"$0\" index program", Workspace.LAUNCHER)
            .finish();
    assertThat(limited.status()).isEqualTo(2);
    assertThat(limited.err()).contains("cannot use the database stacktrack.db");
    assertThat(
            here.tool("sqlite3", "stacktrack.db", "PRAGMA integrity_check; SELECT * FROM xrefs")
                .lines())
        .containsExactly("ok", "a|b");
  }

  @Test
  void anIndexThatIsKilledAsItWritesLeavesTheOldGraph() throws Exception {
    here.write("t.csv", "a,b\n");
    here.stacktrack("index", "t.csv").succeeded();
    here.write(
        "t.csv",
        IntStream.range(0, 200_000).mapToObj(i -> "a,f" + i + "\n").collect(Collectors.joining()));
    long before = Files.size(here.path("stacktrack.db"));
    try (Running index = here.launch("index", "t.csv")) {
      awaitFiles(() -> here.path("stacktrack.db").toFile().length() > before);
      index.killAndAwaitItsHelpers();
    }
    assertThat(here.stacktrack("callees", "a").succeeded().lines()).containsExactly("b");
  }

  @Test
  void commandsThatIndexOneImageAtOnceAllSucceed() {
    here.set("XDG_CACHE_HOME", here.path("cache")).compile("demo.c -O2 -static");
    List<Running> all =
        List.of(
            here.launch("index", "program"),
            here.launch("index", "program"),
            here.launch("callers", "--image", "program", "sum"),
            here.launch("callers", "--image", "program", "sum"));
    assertThat(all)
        .map(each -> each.finish().succeeded().out())
        .containsExactly("", "", "bracket\nevaluate\n", "bracket\nevaluate\n");
    assertThat(here.stacktrack("callers", "sum").lines()).containsExactly("bracket", "evaluate");
  }

  @Test
  void aTraceOfTheFirstFormatOpens() {
    Trace trace =
        TraceFiles.read(Workspace.PROJECT.resolve("src/test/resources/formats/trace-1.json"))
            .trace();
    assertThat(trace.calls())
        .map(call -> call.function().id())
        .containsExactly(
            "main", "helper@twin-a.c", "only_a", "from_b", "helper@twin-b.c", "only_b");
    assertThat(trace.end().complete()).isTrue();
  }
}
