package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The life of a local process under gdb: its threads, its signals and its end. */
final class Inferior {
  static final long FIRST_THREAD = 1;
  private static final Duration GRACE = Duration.ofSeconds(2);
  private static final Pattern THREAD_ID = Pattern.compile("(?:LWP|process) (\\d+)");

  /** These come from outside, and cut a run short; any other is the program's own end. */
  private static final Set<String> OUTSIDE_SIGNALS =
      Set.of("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGQUIT");

  /** Those that don't end a process by default. */
  private static final Set<String> HARMLESS_SIGNALS =
      Set.of(
          "SIGCHLD", "SIGCONT", "SIGURG", "SIGWINCH", "SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU");

  private final Debuggee debuggee;
  private final Architecture.Linux linux;
  private final Cancellation cancellation;
  private final Map<Long, Long> threadIds = new HashMap<>();
  private final int pid;
  private final ProcessFiles process;
  private @Nullable String signalToPass;
  private boolean mayFinish;
  private Trace.@Nullable Exit foreseen;
  private Trace.@Nullable Exit exit;

  Inferior(Debuggee debuggee, Architecture.Linux linux, Cancellation cancellation) {
    this.debuggee = debuggee;
    this.linux = linux;
    this.cancellation = cancellation;
    this.pid = (int) idOf(FIRST_THREAD);
    this.process = new ProcessFiles(pid);
    Map<String, Integer> numbers = linux.callNumbers();
    debuggee
        .gdb()
        .run(
            MiCommand.console(
                "catch syscall " + numbers.get("exit_group") + " " + numbers.get("execve")));
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  ProcessFiles files() {
    return process;
  }

  void resume() {
    // gdb passes every signal on but SIGTRAP, which it takes for its own.
    boolean trap = "SIGTRAP".equals(signalToPass);
    signalToPass = null;
    debuggee.start(trap ? MiCommand.console("signal SIGTRAP") : MiCommand.resume());
  }

  Stop awaitStop() {
    while (true) {
      Debuggee.Halt halt = debuggee.awaitHalt(() -> cancellation.reason().isPresent()).orElse(null);
      if (halt == null) {
        return new Stop.Cancelled(cancellation.reason().orElseThrow());
      }
      note(halt);
      if (exit != null) {
        return ended(exit);
      }
      foresee(halt);
      if (foreseen != null) {
        return ended(foreseen);
      }
      switch (halt.reason()) {
        case "breakpoint-hit", "signal-received" -> {
          // Another thread's exec may have killed this one as it stopped.
          if (process.isHeld(idOf(halt.thread()))) {
            Stop.Hit hit = debuggee.hit(halt, null);
            return halt.signal().isEmpty() ? hit : new Stop.Signal(hit);
          }
          resumeAnyThread();
        }
        case "syscall-entry" -> {
          if (halt.thread() != FIRST_THREAD) {
            return execInLaterThread();
          }
          resume();
        }
        case "exec", Gdb.ABORTED -> {
          return new Stop.Ended("exec", true);
        }
        default -> resume();
      }
    }
  }

  private static Stop.Ended ended(Trace.Exit how) {
    String signal = how.signal();
    boolean killed = signal != null && OUTSIDE_SIGNALS.contains(signal);
    return new Stop.Ended(signal == null ? "exited" : killed ? "killed" : "crashed", !killed);
  }

  /**
   * Notes the end that a stop announces. If one thread ends the process while gdb handles another's
   * breakpoint, gdb fails and never tells the status; so tracing stops just before the end.
   */
  private void foresee(Debuggee.Halt halt) {
    if (enters(halt, "exit_group")) {
      String status = "$" + linux.callRegisters().get(1);
      foreseen =
          Trace.Exit.withStatus(debuggee.gdb().run(MiCommand.evaluate(status)).intValue() & 0xff);
    } else if (!halt.signal().isEmpty()
        && !HARMLESS_SIGNALS.contains(halt.signal())
        && debuggee
            .evaluate("$_siginfo.si_signo")
            .filter(process::takesDefaultAction)
            .isPresent()) {
      foreseen = Trace.Exit.bySignal(halt.signal());
    }
  }

  private boolean enters(Debuggee.Halt halt, String systemCall) {
    String number = String.valueOf(linux.callNumbers().get(systemCall));
    return halt.reason().equals("syscall-entry")
        && halt.details().text("syscall-number").equals(number);
  }

  /**
   * gdb 13 aborts if the first thread hits a breakpoint while another one execs, so none may stand.
   */
  private Stop execInLaterThread() {
    debuggee.removeAll();
    resume();
    Optional<Debuggee.Halt> next = debuggee.awaitHalt(() -> cancellation.reason().isPresent());
    next.ifPresent(this::note);
    // The call may have failed, and the program then goes on unseen.
    mayFinish = true;
    return new Stop.Ended("exec", next.filter(Debuggee.Halt::isExec).isPresent());
  }

  /** gdb resumes nothing while the thread that it has selected is dead. */
  private void resumeAnyThread() {
    Gdb gdb = debuggee.gdb();
    // One that has a signal to get is alive, and must stay selected to get it.
    gdb.run(MiCommand.listThreads()).stream()
        .filter(thread -> signalToPass == null)
        .findFirst()
        .ifPresent(thread -> gdb.send(MiCommand.selectThread(thread)).awaitUnlessRefused());
    resume();
  }

  Optional<Trace.Exit> release(boolean letFinish) {
    try {
      finish(letFinish || mayFinish || foreseen != null);
    } catch (Failure fault) {
      if (foreseen == null) {
        throw fault;
      }
      exit = foreseen;
    }
    return Optional.ofNullable(exit);
  }

  private void finish(boolean letFinish) {
    if (exit == null && debuggee.isRunning()) {
      pause();
    }
    if (exit == null) {
      debuggee.removeAll();
      // The catchpoints go too: the one for exit_group slows every system call.
      debuggee.gdb().run(MiCommand.console("delete"));
    }
    while (exit == null && letFinish && cancellation.reason().isEmpty()) {
      resumeAnyThread();
      debuggee.awaitHalt(() -> cancellation.reason().isPresent()).ifPresent(this::note);
    }
    endBy(Libc.SIGTERM);
    endBy(Libc.SIGKILL);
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
        resumeAnyThread();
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

  /** The kernel's id of one of gdb's threads. */
  long idOf(long thread) {
    return threadIds.computeIfAbsent(thread, this::askId);
  }

  private long askId(long thread) {
    String description = debuggee.gdb().run(MiCommand.describeThread(thread));
    Matcher id = THREAD_ID.matcher(description);
    if (!id.find()) {
      throw new GdbLost("gdb names a thread in an unknown way: " + description);
    }
    return Long.parseLong(id.group(1));
  }
}
