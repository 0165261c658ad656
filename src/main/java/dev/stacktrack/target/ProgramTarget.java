package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.trace.Trace;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A program that we start, on this machine. */
public final class ProgramTarget implements Target {
  private static final Duration GRACE = Duration.ofSeconds(2);
  private static final Pattern THREAD_ID = Pattern.compile("(?:LWP|process) (\\d+)");

  /** These come from outside, and cut a run short; any other is the program's own end. */
  private static final Set<String> OUTSIDE_SIGNALS =
      Set.of("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGQUIT");

  private final Debuggee debuggee;
  private final Cancellation cancellation;
  private final int pid;
  private final LoadedImage image;
  private final Code code;
  private @Nullable String signalToPass;
  private Trace.@Nullable Exit exit;

  private ProgramTarget(
      Debuggee debuggee, Image image, ImageIndex index, Cancellation cancellation) {
    this.debuggee = debuggee;
    this.cancellation = cancellation;
    this.pid = (int) idOf(debuggee.gdb(), 1);
    ProcessMaps maps = new ProcessMaps(pid);
    this.image = new LoadedImage(image, index, maps.entryPoint().minus(image.elf().entryPoint()));
    this.code = new LiveCode(this.image, debuggee, new UserSpace(this.image, debuggee, maps));
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  /** Finds a program as a shell would. */
  public static Path locate(String name) {
    return Tools.find(name)
        .orElseThrow(
            () -> {
              Path path = Path.of(name);
              if (!name.contains("/")) {
                String local = Files.exists(path) ? "; for the file here, write ./" + name : "";
                return new Failure("there is no program " + name + " on PATH" + local);
              }
              if (Files.isRegularFile(path) && ElfFile.isElf(path)) {
                return new Failure(name + " is not executable; chmod +x it");
              }
              ElfFile.open(path);
              return new Failure(name + " is not a program");
            });
  }

  /** The target takes gdb over, which must hold our streams. */
  public static ProgramTarget start(
      Gdb gdb, Image image, ImageIndex index, List<String> command, Cancellation cancellation) {
    gdb.source("common.gdb");
    gdb.source("program.gdb");
    Debuggee debuggee = new Debuggee(gdb, image.architecture(), false);
    ProgramLaunch.start(debuggee, image.architecture().linux(), locate(command.get(0)), command);
    return new ProgramTarget(debuggee, image, index, cancellation);
  }

  @Override
  public Code code() {
    return code;
  }

  @Override
  public Address entryOf(Function function) {
    return image.entryOf(function);
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    return debuggee.plant(addresses);
  }

  @Override
  public void remove(Collection<Address> addresses) {
    debuggee.remove(addresses);
  }

  @Override
  public void resume() {
    // gdb passes every signal on but SIGTRAP, which it takes for its own.
    boolean trap = "SIGTRAP".equals(signalToPass);
    signalToPass = null;
    debuggee.start(trap ? MiCommand.console("signal SIGTRAP") : MiCommand.resume());
  }

  @Override
  public Stop awaitStop() {
    while (true) {
      Debuggee.Halt halt = debuggee.awaitHalt(() -> cancellation.reason().isPresent()).orElse(null);
      if (halt == null) {
        return new Stop.Cancelled(cancellation.reason().orElseThrow());
      }
      note(halt);
      if (exit != null) {
        String signal = exit.signal();
        boolean killed = signal != null && OUTSIDE_SIGNALS.contains(signal);
        return new Stop.Ended(signal == null ? "exited" : killed ? "killed" : "crashed", !killed);
      }
      switch (halt.reason()) {
        case "breakpoint-hit" -> {
          return debuggee.hit(halt, null);
        }
        case "signal-received" -> {
          return new Stop.Signal(debuggee.hit(halt, null));
        }
        case "exec", Gdb.ABORTED -> {
          return new Stop.Ended("exec", true);
        }
        default -> resume();
      }
    }
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return OptionalLong.of(idOf(debuggee.gdb(), hit.task()));
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    if (exit == null && debuggee.isRunning()) {
      pause();
    }
    if (exit == null) {
      debuggee.removeAll();
    }
    while (exit == null && letFinish && cancellation.reason().isEmpty()) {
      resume();
      debuggee.awaitHalt(() -> cancellation.reason().isPresent()).ifPresent(this::note);
    }
    endBy(Libc.SIGTERM);
    endBy(Libc.SIGKILL);
    return Optional.ofNullable(exit);
  }

  /** gdb would stop it by SIGINT, which a program can block. */
  private void pause() {
    Libc.kill(pid, Libc.SIGSTOP);
    debuggee.awaitHalt(GRACE).ifPresent(this::note);
  }

  private void endBy(int signal) {
    if (exit == null) {
      Libc.kill(pid, signal);
    }
    long deadline = System.nanoTime() + GRACE.toNanos();
    for (long left; exit == null && (left = deadline - System.nanoTime()) > 0; ) {
      if (!debuggee.isRunning()) {
        resume();
      }
      debuggee.awaitHalt(Duration.ofNanos(left)).ifPresent(this::note);
    }
  }

  private void note(Debuggee.Halt halt) {
    switch (halt.reason()) {
      case "exited-normally" -> exit = Trace.Exit.withStatus(0);
      case "exited" ->
          exit = Trace.Exit.withStatus(Integer.parseInt(halt.details().text("exit-code"), 8));
      case "exited-signalled" -> exit = Trace.Exit.bySignal(halt.signal());
      case "signal-received" -> signalToPass = halt.signal();
      default -> {}
    }
  }

  @Override
  public void close() {
    debuggee.gdb().close();
  }

  private static long idOf(Gdb gdb, long thread) {
    String description = gdb.run(MiCommand.describeThread(thread));
    Matcher id = THREAD_ID.matcher(description);
    if (!id.find()) {
      throw new GdbLost("gdb names a thread in an unknown way: " + description);
    }
    return Long.parseLong(id.group(1));
  }
}
