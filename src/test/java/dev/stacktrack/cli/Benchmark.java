package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Function;
import dev.stacktrack.load.Inputs;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.Workspace;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import dev.stacktrack.trace.TraceWriter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Isolated;

/**
 * What {@code scripts/bench} measures. Each method adds rows to target/bench.md, and asserts no
 * time.
 */
@Isolated
class Benchmark {
  private static final Path VMLINUX = TestGuest.DEBIAN.image();
  private static final String LOOP =
      "#include <stdlib.h>\nvoid tick(void) {}\nvoid tock(void) {}\nint main(int n, char **words) { for (n = atoi(words[1]); n > 0; n -= 2) { tick(); tock(); } }\n";
  private static final String LUA =
      """
      local function fib(n) return n < 2 and n or fib(n - 1) + fib(n - 2) end
      local words = {}
      for i = 1, 200000 do words[i] = string.format("%x", i * 7919 % 100003):rep(2):upper() end
      table.sort(words)
      print(fib(30), #table.concat(words):gsub("A+", "-"))
      """;

  /**
   * The published method: a one-shot breakpoint, by name, on each callee of each function that is
   * hit.
   */
  private static final String BY_NAME =
      """
      import sqlite3
      table = sqlite3.connect("k.db")
      hit, explored = set(), set()
      class OneShot(gdb.Breakpoint):
          def __init__(self, name):
              super().__init__(name.split("@")[0].split(".")[0], temporary=True)
              self.name = name
          def stop(self):
              hit.add(self.name)
              return True
      OneShot("__x64_sys_chdir")
      print("armed", flush=True)
      gdb.execute("continue")
      back = gdb.selected_frame().older().pc()
      gdb.execute(f"tbreak *{back}")
      while gdb.selected_frame().pc() != back:
          for caller in hit - explored:
              explored.add(caller)
              for (callee,) in table.execute("SELECT callee FROM xrefs WHERE caller = ?", (caller,)).fetchall():
                  OneShot(callee)
          gdb.execute("continue")
      gdb.execute("delete")
      gdb.execute("detach")
      """;

  private Workspace here;

  @BeforeEach
  void makeWorkspace(@TempDir Path folder) {
    here = new Workspace(folder);
    here.stacktrack("--version").succeeded();
  }

  private static double seconds(Runnable work) {
    long start = System.nanoTime();
    work.run();
    return (System.nanoTime() - start) / 1e9;
  }

  private double median(int runs, Object... command) {
    return median(
        IntStream.range(0, runs).mapToDouble(run -> seconds(() -> here.tool(command))).toArray());
  }

  private static double median(double[] values) {
    return Arrays.stream(values).sorted().toArray()[values.length / 2];
  }

  private static void row(String work, double ours, String baseline, double theirs)
      throws IOException {
    assertThat(List.of(ours, theirs)).allMatch(time -> time > 0);
    Files.writeString(
        Workspace.PROJECT.resolve("target/bench.md"),
        String.format(
            Locale.ROOT,
            "| %s | %s | %s: %s | %.2f |%n",
            work,
            shown(ours),
            baseline,
            shown(theirs),
            ours / theirs),
        StandardOpenOption.CREATE,
        StandardOpenOption.APPEND);
  }

  /** The two take turns, as a virtual machine's speed drifts. */
  private void compare(String work, List<Object> ours, String baseline, List<Object> theirs)
      throws IOException {
    double[] own = new double[11];
    double[] other = new double[own.length];
    for (int run = 0; run < own.length; run++) {
      own[run] = median(1, ours.toArray());
      other[run] = median(1, theirs.toArray());
    }
    row(work, median(own), baseline, median(other));
  }

  private static String shown(double seconds) {
    return seconds < 0.1
        ? String.format(Locale.ROOT, "%.2f ms", seconds * 1000)
        : String.format(Locale.ROOT, "%.2f s", seconds);
  }

  private double perCall() {
    Trace trace = TraceFiles.read(here.path("trace.json")).trace();
    return trace.stats().seconds() / trace.calls().size();
  }

  @Test
  void kernel() throws IOException {
    here.stacktrack("index", "--db", "k.db", VMLINUX).succeeded();
    here.stacktrack("callees", "--image", VMLINUX, "set_fs_pwd").succeeded();
    try (TestGuest guest = TestGuest.booted(TestGuest.DEBIAN, "nokaslr")) {
      String chdir = "wanted 80 \"/tmp\"";
      double[] whole = new double[5];
      double[] calls = new double[whole.length];
      double[] stops = new double[whole.length];
      for (int run = 0; run < whole.length; run++) {
        whole[run] = seconds(() -> guest.trace(here, chdir, "--syscall", "chdir"));
        calls[run] = perCall();
        stops[run] = bareStop(guest, chdir);
      }
      row("One recorded call of `chdir`", median(calls), "a bare stop", median(stops));
      here.write("by-name.py", BY_NAME);
      double byName =
          seconds(
              () -> {
                try (Running gdb =
                    here.start(
                        "gdb",
                        "--nx",
                        "--batch",
                        VMLINUX,
                        "-ex",
                        "target remote " + guest.stub(),
                        "-x",
                        "by-name.py")) {
                  gdb.await("armed");
                  guest.request(chdir);
                  gdb.finish().succeeded();
                }
              });
      row("The whole `chdir` command", median(whole), "breakpoints by name", byName);
    }
  }

  /** The mean, with a breakpoint on each function of the last trace, as that call is made again. */
  private double bareStop(TestGuest guest, String call) {
    Trace trace = TraceFiles.read(here.path("trace.json")).trace();
    Function root = trace.roots().get(0);
    try (Gdb gdb = Gdb.start("gdb", false)) {
      gdb.source("common.gdb");
      gdb.run(MiCommand.console("set architecture i386:x86-64"));
      gdb.source("kernel.gdb");
      gdb.run(MiCommand.console("target remote " + guest.stub()));
      assertThat(gdb.awaitEvent(Running.HUNG)).isPresent();
      Runnable stop =
          () -> {
            gdb.run(MiCommand.resume());
            assertThat(gdb.awaitEvent(Running.HUNG)).isPresent();
            gdb.run(MiCommand.evaluate("$sp"));
          };
      gdb.run(MiCommand.breakAt(root.address(), false, null));
      guest.request(call);
      stop.run();
      trace.functions().stream()
          .filter(each -> !each.equals(root))
          .forEach(each -> gdb.run(MiCommand.breakAt(each.address(), false, null)));
      int stops = trace.calls().size() * 3 / 4; // The call's length varies a little.
      double time = seconds(() -> IntStream.range(0, stops).forEach(each -> stop.run()));
      gdb.run(MiCommand.console("delete"));
      gdb.run(MiCommand.detach());
      guest.awaitDone();
      return time / stops;
    }
  }

  @Test
  void program() throws IOException {
    here.write("loop.c", LOOP);
    here.compile("loop.c -O0");
    double[] ours = new double[5];
    double[] ltrace = new double[ours.length];
    for (int run = 0; run < ours.length; run++) {
      here.stacktrack("trace", "./program", 10_000).succeeded();
      ours[run] = perCall();
      ltrace[run] =
          median(1, "ltrace", "-L", "-o", "log", "-x", "t?ck", "./program", 10_000) / 10_000;
    }
    double few = median(ours);
    row("One recorded call of a program", few, "`ltrace -x`", median(ltrace));

    assertThat(Files.readAllLines(here.path("log"))).hasSizeGreaterThan(10_000);
    here.stacktrack("trace", "./program", 100_000).succeeded();
    row("One call among 100,000", perCall(), "among 10,000", few);
  }

  private void edges(String name, int runs, Object... command) throws IOException {
    here.stacktrack("callees", "--image", Tools.require(command[0].toString(), name), "main")
        .succeeded();
    double[] ours = new double[runs];
    double[] callgrind = new double[runs];
    for (int run = 0; run < runs; run++) {
      ours[run] = median(3, Workspace.LAUNCHER, "trace", "--edges", "--", Arrays.asList(command));
      callgrind[run] = median(1, "valgrind", "--tool=callgrind", Arrays.asList(command));
    }
    row(
        "`--edges` on " + name + ", which takes " + shown(median(3, command)) + " untraced",
        median(ours),
        "callgrind",
        median(callgrind));
  }

  @Test
  void lua() throws IOException {
    edges("Lua", 3, "lua5.4", here.write("work.lua", LUA));
  }

  @Test
  void python() throws IOException {
    edges(
        "python3.11-dbg",
        1,
        "python3.11-dbg",
        "-S",
        "-c",
        "print(sum(i*i for i in range(3000000)))");
  }

  @Test
  void database() throws IOException {
    here.set("STACKTRACK_JAVA_OPTS", "-Xmx1g");
    row(
        "Indexing the kernel in a 1 GB heap",
        median(1, Workspace.LAUNCHER, "index", VMLINUX),
        "`objdump -d`",
        median(1, "sh", "-c", "objdump -d \"$0\" | wc -l", VMLINUX));

    for (String query :
        List.of(
            "callees do_mkdirat",
            "callers --all kfree",
            "paths __x64_sys_chdir schedule",
            "graph --callees do_mkdirat")) {
      compare(
          "`" + query + "`",
          List.of("sh", "-c", "exec \"$0\" " + query + " >out", Workspace.LAUNCHER),
          "`java -version`",
          List.of("java", "-version"));
    }
  }

  @Test
  void dumps() throws IOException {
    String folder = System.getenv("STACKTRACK_BENCH_DUMPS");
    if (folder == null) {
      here.compile("demo.c -O2 -c -o demo.o -fdump-rtl-expand");
    }
    List<Path> dumps =
        Inputs.matching((folder == null ? here.path("") : Path.of(folder)).resolve("**/*.expand"));
    String size =
        dumps.size()
            + " dumps, "
            + dumps.stream().mapToLong(dump -> dump.toFile().length()).sum() / 1_000_000
            + " MB";
    compare(
        "`graph` on " + size,
        List.of("sh", "-c", "exec \"$0\" graph \"$@\" >out", Workspace.LAUNCHER, dumps),
        "`grep`",
        List.of("sh", "-c", "grep -E '^;; Function|symbol_ref' \"$@\" >out", "sh", dumps));
  }

  @Test
  void million() throws IOException {
    here.set("STACKTRACK_JAVA_OPTS", "-Xmx512m");
    for (int size : List.of(100_000, 1_000_000)) {
      for (int seed = 0; seed < 2; seed++) {
        Trace trace = randomTrace(size, seed);
        AtomicFile.write(
            here.path(size + "-" + seed + ".json"), out -> TraceWriter.write(trace, out));
      }
    }
    for (String command :
        List.of("show N-0.json", "diff N-0.json N-1.json", "export --format perfetto N-0.json")) {
      java.util.function.IntToDoubleFunction time =
          size ->
              median(
                  1,
                  "sh",
                  "-c",
                  "\"$0\" " + command.replace("N", Integer.toString(size)) + " >out; test $? -le 1",
                  Workspace.LAUNCHER);
      row(
          "`" + command.split(" ", 2)[0] + "` of a million calls in a 512 MB heap",
          time.applyAsDouble(1_000_000),
          "of 100,000",
          time.applyAsDouble(100_000));
    }
  }

  /** With another seed, one call in a thousand is of another function. */
  private static Trace randomTrace(int size, int seed) {
    Random shape = new Random(1);
    Random noise = new Random(seed);
    List<Function> functions =
        IntStream.range(0, 3000).mapToObj(i -> Function.plain("f" + i, "program", null)).toList();
    List<Call> calls =
        new ArrayList<>(List.of(new Call(functions.get(0), Call.NO_PARENT, 1, null, true)));
    for (int parent = 0; calls.size() < size; parent = calls.size() - 1) {
      while (parent > 0 && shape.nextInt(100) < 52) {
        parent = calls.get(parent).parent();
      }
      int callee =
          Math.floorMod(
              calls.get(parent).function().id().hashCode() * 31
                  + shape.nextInt(6)
                  + (noise.nextInt(1000) == 0 ? 7 : 0),
              functions.size());
      calls.add(new Call(functions.get(callee), parent, 1, CallKind.DIRECT, true));
    }
    return new Trace(
        Trace.Mode.CALLS,
        new Trace.Subject("program", null, null, null, List.of(), null),
        functions.subList(0, 1),
        functions,
        Edge.among(calls, (a, b) -> true),
        calls,
        new Trace.End(true, "returned", List.of()),
        new Trace.Stats(0, 0));
  }

  @Test
  void fortran() throws IOException {
    double[] times = new double[2];
    long[] peaks = new long[2];
    for (int i = 0; i < 2; i++) {
      String folder = "model" + i;
      writeModel(Files.createDirectory(here.path(folder)), i == 0 ? 100 : 1000);
      times[i] =
          median(
              3,
              "time",
              "-o",
              "peak",
              "-f",
              "%M",
              Workspace.LAUNCHER,
              "fortran",
              "-a",
              "all",
              "--source",
              folder,
              "m0",
              "r0_0");
      peaks[i] = Long.parseLong(Files.readString(here.path("peak")).strip()) / 1024;
    }
    row(
        "`fortran -a all` on 300,000 lines (" + peaks[1] + " MB)",
        times[1],
        "on 30,000 (" + peaks[0] + " MB)",
        times[0]);
  }

  /**
   * Modules of 300 lines, each of which uses the next, and one chain of calls through all routines.
   */
  private static void writeModel(Path folder, int modules) throws IOException {
    Random random = new Random(1);
    Files.writeString(
        folder.resolve("t.f90"),
        IntStream.range(0, 50)
            .mapToObj(i -> "type(v) :: f" + i + "\n")
            .collect(
                Collectors.joining(
                    "", "module t\ntype v\nreal x, y\nend type\ntype state\n", "end type\nend\n")));
    for (int m = 0; m < modules; m++) {
      StringBuilder text =
          new StringBuilder(
              "module m%1$d\nuse t\n%2$s\nreal g%1$d(20)\ntype(state) s%1$d\ncontains\n"
                  .formatted(m, m + 1 < modules ? "use m" + (m + 1) : ""));
      for (int r = 0; r < 20; r++) {
        text.append(
            "subroutine r%d_%d(a, k)\ntype(state), target :: a\ninteger k, i\ntype(v), pointer :: p\np => a%%f%d\ndo i = 1, k\n"
                .formatted(m, r, random.nextInt(50)));
        for (int line = 0; line < 6; line++) {
          text.append(
              "p%%x = p%%y * g%1$d(i) + abs(s%1$d%%f%2$d%%x) / 2.0\n"
                  .formatted(m, random.nextInt(50)));
        }
        text.append("end do\n")
            .append(
                r < 19
                    ? "call r" + m + "_" + (r + 1) + "(a, k)"
                    : m + 1 < modules ? "call r" + (m + 1) + "_0(a, k)" : "")
            .append("\nend subroutine\n");
      }
      Files.writeString(folder.resolve("m" + m + ".f90"), text + "end module\n");
    }
  }
}
