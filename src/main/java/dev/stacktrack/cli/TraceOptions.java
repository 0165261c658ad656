package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Xrefs;
import dev.stacktrack.target.Roots;
import dev.stacktrack.target.TaskFilter;
import dev.stacktrack.tracker.Options;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options of {@code trace}, and the rules among them. */
final class TraceOptions {
  private static final Pattern DURATION =
      Pattern.compile("(\\d{1,9}(?:\\.\\d+)?|\\.\\d+)(ms|s|m|h)?");

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "The trace; default trace.json.")
  Path output = Path.of("trace.json");

  @Option(
      names = "--remote",
      paramLabel = "HOST:PORT|DEVICE",
      description = "Trace the machine behind this gdb stub.")
  @Nullable String remote;

  @Option(
      names = "--boot",
      paramLabel = "KERNEL|debian",
      description = "Boot this kernel in QEMU, and trace it as PROGRAM uses it.")
  @Nullable String boot;

  @Option(
      names = "--image",
      paramLabel = "ELF",
      description = "What runs there, such as a vmlinux.")
  @Nullable Path image;

  @Option(
      names = "--root",
      paramLabel = "FUNCTION",
      description = "Record while this runs; default main. May be repeated.")
  List<String> roots = new ArrayList<>();

  @Option(
      names = "--syscall",
      paramLabel = "NAME",
      description = "The root is this system call's handler.")
  @Nullable String systemCall;

  @Option(
      names = "--comm",
      paramLabel = "PREFIX",
      description = "Only kernel tasks whose name begins so.")
  @Nullable String comm;

  @Option(names = "--task", paramLabel = "PID", description = "Only this kernel task.")
  @Nullable Long task;

  @Option(
      names = "--trigger",
      paramLabel = "COMMAND",
      description = "Run this by sh -c, in the background, once the root is armed.")
  @Nullable String trigger;

  @Option(
      names = "--count",
      paramLabel = "N",
      description = "How many runs of the root; default all with a PROGRAM, else one.")
  @Nullable Long count;

  @Option(
      names = "--depth",
      paramLabel = "N",
      description = "Record N levels of calls below the root.")
  int depth = Options.ANY_DEPTH;

  @Option(
      names = "--skip",
      paramLabel = "GLOB",
      description = "Record these functions' calls, but nothing below them. May be repeated.")
  List<String> skip = new ArrayList<>();

  @Option(
      names = "--timeout",
      paramLabel = "TIME",
      description = "Stop this long after the root is armed: 30, 1.5s, 500ms, 2m.")
  @Nullable String timeout;

  @Option(
      names = "--max-calls",
      paramLabel = "N",
      description = "Stop rather than record more calls than this.")
  long maxCalls = Options.ALL;

  @Option(names = "--gdb", paramLabel = "PATH", description = "Which gdb to use.")
  String gdb = "gdb";

  @Parameters(
      paramLabel = "PROGRAM [ARG...]",
      hideParamSyntax = true,
      description = "The program to start.")
  List<String> command = new ArrayList<>();

  void check() {
    boolean machine = remote != null || boot != null;
    refuseIf(remote != null && boot != null, "give --remote or --boot, not both");
    refuseIf(
        remote != null && !command.isEmpty(),
        "--remote starts no program; --trigger runs a command on this host");
    refuseIf(
        remote != null && image == null,
        "--remote needs --image: the vmlinux, or other ELF file, that runs there");
    refuseIf(
        remote == null && command.isEmpty(),
        "name a program after --, or give --remote; see `stacktrack trace --help`");
    refuseIf(
        !machine && image != null,
        "--image goes with --remote or --boot; a program is its own image");
    refuseIf(
        !machine && (comm != null || task != null),
        "--comm and --task pick a kernel's task; add --remote or --boot");
    refuseIf(systemCall != null && !roots.isEmpty(), "give --syscall or --root, not both");
    refuseIf(count != null && count < 1, "--count must be at least 1");
    refuseIf(maxCalls < 1, "--max-calls must be at least 1");
    refuseIf(depth < 0, "--depth must not be negative");
    limit();
    tracking();
  }

  Options tracking() {
    long runs = count != null ? count : command.isEmpty() ? 1 : Options.ALL;
    boolean wholeProgram = systemCall == null && roots.stream().allMatch("main"::equals);
    return new Options(runs, depth, skip.stream().map(Glob::new).toList(), maxCalls, wholeProgram);
  }

  TaskFilter tasks() {
    return new TaskFilter(comm, task, null);
  }

  List<Function> roots(Image in, Xrefs xrefs) {
    if (systemCall != null) {
      return Roots.ofSystemCall(systemCall, in, xrefs);
    }
    refuseIf(
        roots.isEmpty() && in.isKernel(),
        "say what to trace in the kernel: --syscall NAME or --root FUNCTION");
    return (roots.isEmpty() ? List.of("main") : roots)
        .stream().flatMap(name -> Roots.named(name, in, xrefs).stream()).distinct().toList();
  }

  Optional<Duration> limit() {
    if (timeout == null) {
      return Optional.empty();
    }
    Matcher time = DURATION.matcher(timeout);
    refuseIf(
        !time.matches(), "--timeout " + timeout + " is no time; write seconds, or 500ms, 2m, 1h");
    long unit =
        switch (Objects.requireNonNullElse(time.group(2), "s")) {
          case "ms" -> 1;
          case "m" -> 60_000;
          case "h" -> 3_600_000;
          default -> 1000;
        };
    Duration limit = Duration.ofMillis(Math.round(Double.parseDouble(time.group(1)) * unit));
    refuseIf(limit.isZero(), "--timeout must be more than 0");
    return Optional.of(limit);
  }

  private static void refuseIf(boolean wrong, String message) {
    if (wrong) {
      throw new Failure(message);
    }
  }
}
