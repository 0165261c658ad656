package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.Image;
import dev.stacktrack.target.ProgramOptions;
import dev.stacktrack.target.Roots;
import dev.stacktrack.target.SystemCalls;
import dev.stacktrack.target.Target;
import dev.stacktrack.target.TaskFilter;
import dev.stacktrack.tracker.LineChoice;
import dev.stacktrack.tracker.Options;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** The options of {@code trace}, and the rules among them. */
final class TraceOptions {
  private static final Pattern DURATION =
      Pattern.compile("(\\d{1,9}(?:\\.\\d+)?|\\.\\d+)(ms|s|m|h)?");

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE|DIR",
      description =
          "The trace; default trace.json. For several system calls, a folder; default traces.")
  @Nullable String output;

  @Option(
      names = "--pid",
      paramLabel = "PID",
      description = "Attach to this process, and leave it running afterwards.")
  @Nullable Integer pid;

  @Option(
      names = "--remote",
      paramLabel = "HOST:PORT|DEVICE",
      description = "Trace the machine behind this gdb stub.")
  @Nullable String remote;

  @Option(
      names = "--boot",
      paramLabel = "KERNEL|debian",
      description =
          "Boot this kernel in QEMU, and trace it as PROGRAM uses it. Also debian-6.12, debian-arm64.")
  @Nullable String boot;

  @Option(
      names = "--image",
      paramLabel = "ELF",
      description = "What runs there, such as a vmlinux.")
  @Nullable Path image;

  @Option(
      names = "--db",
      paramLabel = "FILE",
      description =
          "The table that predicts the calls: a database, or any input of index. Default the image's own.")
  @Nullable Path database;

  @Option(
      names = "--modules",
      paramLabel = "DIR",
      description = "Where the kernel's modules are, to follow calls into them. May be repeated.")
  List<Path> modules = new ArrayList<>();

  @Option(
      names = "--load",
      paramLabel = "MODULE",
      description = "With --boot, load this module first: a name or a file. May be repeated.")
  List<String> load = new ArrayList<>();

  @Option(
      names = "--root",
      paramLabel = "FUNCTION",
      description = "Record while this runs; default main. May be repeated.")
  List<String> roots = new ArrayList<>();

  @Option(
      names = "--syscall",
      paramLabel = "NAME[,NAME...]|all",
      description =
          "The root is this system call's handler. Of several, each one's first run gets a file.")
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
      names = "--libs",
      paramLabel = "GLOB",
      description = "Follow calls into these shared libraries. May be repeated.")
  List<String> libraries = new ArrayList<>();

  @Option(names = "--follow-forks", description = "Trace the program's child processes too.")
  boolean followForks;

  @Option(
      names = "--edges",
      description = "Record each edge once, not each call: much faster for a whole run.")
  boolean edges;

  @Option(names = "--values", description = "Record arguments and return values.")
  boolean values;

  @Option(
      names = "--lines",
      paramLabel = "GLOB",
      description = "Record which source lines of these functions ran. May be repeated.")
  List<String> lines = new ArrayList<>();

  @Option(names = "--interrupts", description = "Record a kernel's interrupts and exceptions too.")
  boolean interrupts;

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

  @Option(
      names = "--max-breakpoints",
      paramLabel = "N",
      description = "Have no more than this many stand at a time.")
  int maxBreakpoints = Options.ANY_NUMBER;

  @Option(
      names = "--gdb",
      paramLabel = "PATH",
      description = "Which gdb; default gdb, or gdb-multiarch for another architecture.")
  @Nullable String gdb;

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
        remote == null && pid == null && command.isEmpty(),
        "name a program after --, or give --pid or --remote; see `stacktrack trace --help`");
    refuseIf(
        !machine && image != null,
        "--image goes with --remote or --boot; a program is its own image");
    refuseIf(
        !machine && (comm != null || task != null),
        "--comm and --task pick a kernel's task; add --remote or --boot");
    refuseIf(systemCall != null && !roots.isEmpty(), "give --syscall or --root, not both");
    refuseIf(
        !machine && (interrupts || !modules.isEmpty()),
        "--interrupts and --modules are for a kernel; add --remote or --boot");
    refuseIf(
        boot == null && !load.isEmpty(),
        "--load goes with --boot; load modules into another machine yourself");
    refuseIf(systemCalls().contains(""), "--syscall " + systemCall + " has an empty name");
    refuseIf(
        isCampaign() && count != null && count > 1,
        "several system calls are traced once each; leave --count out");
    refuseIf(
        !lines.isEmpty() && maxBreakpoints != Options.ANY_NUMBER,
        "--lines needs a breakpoint for each line; leave --max-breakpoints out");
    refuseIf(maxBreakpoints < 1, "--max-breakpoints must be at least 1");
    refuseIf(
        pid != null && (machine || !command.isEmpty()),
        "--pid names a process that runs here already; give no program, --remote or --boot");
    refuseIf(
        followForks && (machine || pid != null),
        "--follow-forks goes with a program that stacktrack starts here");
    refuseIf(
        boot != null && !libraries.isEmpty(),
        "--libs is for a program; for a kernel's modules, give --modules or --load");
    refuseIf(
        edges && values, "--values belong to calls, and --edges records none; give one of them");
    refuseIf(
        isCampaign() && output().toString().endsWith(".json") && !Files.isDirectory(output()),
        "several system calls need a folder as -o, not " + output);
    refuseIf(load.stream().anyMatch(String::isBlank), "--load needs a module's name or file");
    refuseIf(count != null && count < 1, "--count must be at least 1");
    refuseIf(maxCalls < 1, "--max-calls must be at least 1");
    refuseIf(depth < 0, "--depth must not be negative");
    limit();
    tracking(false);
  }

  /** Whether each system call gets a file of its own. */
  boolean isCampaign() {
    boolean toFolder =
        output != null && (output.endsWith("/") || Files.isDirectory(Path.of(output)));
    return systemCall != null && (toFolder || systemCalls().size() > 1 || isAllCalls());
  }

  boolean isAllCalls() {
    return systemCalls().contains("all");
  }

  Path output() {
    return Path.of(output != null ? output : isCampaign() ? "traces" : "trace.json");
  }

  /** A guest's boot is traced once, unless the user says otherwise. */
  Options tracking(boolean ofBoot) {
    long runs = count != null ? count : command.isEmpty() || ofBoot ? 1 : Options.ALL;
    Set<Options.Extra> extras = EnumSet.noneOf(Options.Extra.class);
    if (systemCall == null && roots.stream().allMatch("main"::equals)) {
      extras.add(Options.Extra.THREADS);
      // main runs once, and may have begun long ago.
      if (command.isEmpty()) {
        extras.add(Options.Extra.RUNS_IN_PROGRESS);
      }
    }
    if (values) {
      extras.add(Options.Extra.VALUES);
    }
    if (interrupts) {
      extras.add(Options.Extra.INTERRUPTS);
    }
    return new Options(
        runs,
        depth,
        skip.stream().map(Glob::new).toList(),
        maxCalls,
        maxBreakpoints,
        extras,
        LineChoice.NONE);
  }

  LineChoice lines(Image in, CallGraph graph) {
    Optional<String> lack = lines.isEmpty() ? Optional.empty() : DebugInfo.lackOf(in);
    refuseIf(
        lack.isPresent() && !hasOtherImages(),
        "--lines needs a line table, and " + lack.orElse(""));
    return LineChoice.of(
        lines.stream().map(Glob::new).toList(),
        graph,
        in.module(),
        hasOtherImages(),
        skip.isEmpty() && depth == Options.ANY_DEPTH);
  }

  private boolean hasOtherImages() {
    return !modules.isEmpty() || !load.isEmpty() || !libraries.isEmpty();
  }

  ProgramOptions program() {
    return new ProgramOptions(libraries.stream().map(Glob::new).toList(), followForks, edges);
  }

  TaskFilter tasks() {
    return new TaskFilter(comm, task, null);
  }

  /**
   * Finds the roots.
   *
   * @param target the one that has the modules; with null, what may be a module's is passed over
   */
  List<Function> roots(Image in, CallGraph graph, @Nullable Target target) {
    if (systemCall != null) {
      return List.copyOf(handlers(in, graph).values());
    }
    refuseIf(
        roots.isEmpty() && in.isKernel(),
        "say what to trace in the kernel: --syscall NAME or --root FUNCTION");
    boolean withModules = hasOtherImages();
    Set<Function> found = new LinkedHashSet<>();
    for (String name : roots.isEmpty() ? List.of("main") : roots) {
      List<Function> loaded = withModules && target != null ? target.findLoaded(name) : List.of();
      boolean elsewhere =
          withModules
              && (target == null || !loaded.isEmpty())
              && graph.names().functions(name).stream()
                  .allMatch(function -> function.address() == null);
      found.addAll(elsewhere ? List.of() : Roots.named(name, in, graph, withModules));
      found.addAll(loaded);
    }
    return List.copyOf(found);
  }

  /** By the system call's name. */
  Map<String, Function> handlers(Image in, CallGraph graph) {
    SystemCalls calls = new SystemCalls(in, graph.names());
    Map<String, Function> handlers = new LinkedHashMap<>();
    for (String name :
        systemCalls().stream()
            .flatMap(each -> each.equals("all") ? calls.names().stream() : Stream.of(each))
            .toList()) {
      handlers.put(name, calls.handlerOf(name));
    }
    return handlers;
  }

  private List<String> systemCalls() {
    return systemCall == null
        ? List.of()
        : Arrays.stream(systemCall.split(",", -1)).map(String::strip).toList();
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
