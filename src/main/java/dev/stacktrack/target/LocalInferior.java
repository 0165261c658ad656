package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A process on this machine, and the children of it that are traced too. */
final class LocalInferior implements Inferior {
  private static final long FIRST_THREAD = 1;
  private static final Duration GRACE = Duration.ofSeconds(2);

  /** Those that don't end a process by default. */
  private static final Set<String> HARMLESS_SIGNALS =
      Set.of(
          "SIGCHLD", "SIGCONT", "SIGURG", "SIGWINCH", "SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU");

  private final Debuggee debuggee;
  private final Architecture.Linux linux;
  private final Cancellation cancellation;
  private final Threads threads;
  private final boolean attached;
  private final boolean followsForks;
  private final int pid;
  private final @Nullable TrapBytes bytes;

  /** By each traced process, those of its threads that have stopped. */
  private final Map<Integer, Set<Long>> traced = new LinkedHashMap<>();

  /** The processes in which a later thread has begun an exec, and that hold no traps any more. */
  private final Set<Integer> replacing = new HashSet<>();

  private final Set<Integer> watched = new HashSet<>();
  private final Deque<Stop> due = new ArrayDeque<>();
  private ProcessFiles current;

  /** The trap byte at which a task stands. */
  private Stop.@Nullable Hit trap;

  private boolean inVfork;
  private boolean mayFinish;
  private boolean released;
  private Stop.@Nullable Ended end;
  private Trace.@Nullable Exit foreseen;
  private Trace.@Nullable Exit exit;

  /**
   * Takes gdb's only process.
   *
   * @param attached whether it ran before us. If we are killed, gdb removes its own breakpoints
   *     from such a process, so it gets no others.
   */
  LocalInferior(
      Debuggee debuggee,
      Architecture architecture,
      boolean attached,
      ProgramOptions options,
      Cancellation cancellation) {
    this.debuggee = debuggee;
    this.linux = architecture.linux();
    this.cancellation = cancellation;
    this.attached = attached;
    this.followsForks = options.followsForks();
    this.threads = new Threads(debuggee);
    this.pid = (int) threads.idOf(FIRST_THREAD);
    this.current = new ProcessFiles(pid);
    Byte trapByte = attached ? null : architecture.trapByte().orElse(null);
    this.bytes =
        trapByte == null
            ? null
            : new TrapBytes(debuggee, trapByte, followsForks || options.plantsMany());
    if (followsForks && bytes == null) {
      throw new Failure("--follow-forks is for an x86-64 program that stacktrack starts");
    }
    follow(pid);
    Map<String, Integer> numbers = linux.callNumbers();
    debuggee
        .gdb()
        .run(
            MiCommand.console(
                "catch syscall " + numbers.get("exit_group") + " " + numbers.get("execve")));
    debuggee.gdb().source("local.gdb");
    if (!followsForks && !options.plantsMany()) {
      debuggee.reportHitsQuickly();
    }
    if (followsForks) {
      debuggee.gdb().source("follow-forks.gdb");
    }
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  @Override
  public Traps traps() {
    return bytes != null ? bytes : debuggee;
  }

  @Override
  public Optional<Mapping> mappingAt(Address address) {
    return current.at(address);
  }

  @Override
  public Address entryPoint() {
    return current.entryPoint();
  }

  @Override
  public Threads threads() {
    return threads;
  }

  @Override
  public boolean isLaterThread(long task) {
    return !traced.containsKey((int) task);
  }

  @Override
  public void resume() {
    if (!due.isEmpty()) {
      return;
    }
    current.forgetMappings();
    Address trapAt = trap == null ? null : trap.pc();
    if (bytes != null && (inVfork || (trapAt != null && bytes.standsAt(trapAt)))) {
      // A child of vfork runs in this very memory, and the step ends when it has left.
      bytes.lift(inVfork ? null : trapAt);
      debuggee.start(MiCommand.stepInstruction());
    } else if (debuggee.hasLostItsThread()) {
      threads.resumeAny();
    } else {
      threads.resume();
    }
    trap = null;
    inVfork = false;
  }

  @Override
  public Stop awaitStop() {
    while (due.isEmpty()) {
      if (!debuggee.isRunning()) {
        resume();
      } // A gap asks for no answer.
      Debuggee.Halt halt = debuggee.awaitHalt(() -> cancellation.reason().isPresent()).orElse(null);
      if (halt == null) {
        return new Stop.Cancelled(cancellation.reason().orElseThrow());
      }
      take(halt);
      if (end != null && traced.isEmpty()) {
        due.add(end);
      }
    }
    return due.remove();
  }

  /** Works out what a stop means, and queues that for the tracker. */
  private void take(Debuggee.Halt halt) {
    note(halt);
    if (Inferior.exitIn(halt).isPresent()) {
      List.copyOf(traced.keySet()).stream()
          .filter(each -> !new ProcessFiles(each).isAlive())
          .forEach(this::leave);
      if (exit != null && end == null) {
        end = Inferior.ended(exit);
        leave(pid);
      }
      return;
    }

    if (halt.isExec() && !followsForks) {
      end = new Stop.Ended("exec", true);
      leave(pid);
      return;
    }
    long task = threads.idOf(halt.thread());
    int process = followsForks ? new ProcessFiles((int) task).process() : pid;
    if (!traced.containsKey(process)) {
      return;
    }
    traced.get(process).add(task);
    watchCalls(process);
    current = process == current.pid() ? current : new ProcessFiles(process);
    if (process == pid && trap == null && foresee(halt) && traced.size() == 1) {
      end = end != null ? end : Inferior.ended(requireNonNull(foreseen));
      leave(pid);
      return;
    }
    switch (halt.reason()) {
      case "breakpoint-hit", "signal-received" -> hit(halt, task);
      case "fork", "vfork" -> forked(halt, task);
      case "solib-event" -> due.add(new Stop.Loaded());
      case "exec" -> {
        replacing.remove(process);
        end = process == pid ? new Stop.Ended("exec", true) : end;
        leave(process);
      }
      case "syscall-entry" -> {
        if (enters(halt, "kill")) {
          spareGdbAKill(process);
        } else if (task != process && enters(halt, "execve")) {
          if (followsForks) {
            requireNonNull(bytes).drop(process);
            bytes.clean(process);
            replacing.add(process);
          } else {
            execInLaterThread();
          }
        }
      }
      default -> {}
    }
  }

  /** gdb catches system calls for each process by itself. */
  private void watchCalls(int process) {
    if (followsForks && watched.add(process)) {
      debuggee
          .gdb()
          .run(
              MiCommand.console(
                  "catch syscall "
                      + linux.callNumbers().get("execve")
                      + " "
                      + linux.callNumbers().get("kill")));
    }
  }

  private void hit(Debuggee.Halt halt, long task) {
    Stop.Hit told = trap != null ? trap : halt.quickHit(task).orElse(null);
    if (told != null) {
      due.add(told);
    } else if (ProcessFiles.isHeld(task)) {
      Stop.Hit hit = debuggee.hit(task, halt.pc());
      due.add(halt.signal().isEmpty() ? hit : new Stop.Signal(hit));
    } else {
      debuggee.noteLostThread(); // Another thread's exec has killed this one as it stopped.
    }
  }

  private void forked(Debuggee.Halt halt, long task) {
    if (followsForks) {
      int child = Integer.parseInt(halt.details().text("newpid"));
      follow(child);
      due.add(new Stop.Forked(task, child));
    }
  }

  /** gdb 13 fails or hangs if a process is killed while it handles that one's breakpoint. */
  private void spareGdbAKill(int killer) {
    int victim = debuggee.evaluate("$" + linux.callRegisters().get(1)).orElse(0L).intValue();
    int signal = debuggee.evaluate("$" + linux.callRegisters().get(2)).orElse(0L).intValue();
    String name = debuggee.gdb().run(MiCommand.listProcesses()).get(victim);
    if (signal == Libc.SIGKILL
        && victim != killer
        && victim != pid
        && name != null
        && traced.containsKey(victim)) {
      leave(victim);
      requireNonNull(bytes).clean(victim);
      debuggee.gdb().run(MiCommand.detach(name));
      debuggee.noteLostThread();
    }
  }

  private void follow(int process) {
    traced.put(process, new HashSet<>(Set.of((long) process)));
    Optional.ofNullable(bytes).ifPresent(own -> own.add(process));
  }

  private void leave(int process) {
    Set<Long> tasks = Objects.requireNonNullElse(traced.remove(process), Set.of());
    if (replacing.remove(process)) {
      due.add(new Stop.Gap("process " + process + " went on untraced after a failed exec"));
    }
    if (!traced.isEmpty()) {
      tasks.forEach(task -> due.add(new Stop.Gone(task)));
    }
    // A process whose end is only foreseen has yet to get there, and loses its traps on release.
    if (bytes != null && (process != pid || foreseen == null)) {
      bytes.drop(process);
    }
  }

  /** What has to be done at every stop, also while the process is let go. */
  private void note(Debuggee.Halt halt) {
    Optional.ofNullable(bytes).ifPresent(TrapBytes::putBack);
    Address before =
        halt.signal().equals("SIGTRAP") && halt.reason().equals("signal-received")
            ? halt.pc().plus(-1)
            : null;
    trap = null;
    if (before == null || bytes == null || !bytes.standsAt(before)) {
      threads.noteSignal(halt);
    } else if (ProcessFiles.isHeld(threads.idOf(halt.thread()))) {
      long task = threads.idOf(halt.thread());
      debuggee.moveTo(before);
      trap = ProcessFiles.hitOf(task, before).orElseGet(() -> debuggee.hit(task, before));
    } else {
      debuggee.noteLostThread(); // It was killed as it stopped.
    }

    if (bytes != null && !followsForks && halt.reason().equals("fork")) {
      bytes.clean(Integer.parseInt(halt.details().text("newpid")));
    }
    inVfork = bytes != null && !bytes.isEmpty() && !followsForks && halt.reason().equals("vfork");
    if (followsForks
        && !released
        && (halt.reason().equals("vfork") || halt.isExec() || Inferior.exitIn(halt).isPresent())) {
      debuggee
          .gdb()
          .source(halt.reason().equals("vfork") ? "follow-vfork.gdb" : "follow-forks.gdb");
    }
    if (exit == null && debuggee.hasFirstProcessEnded()) {
      exit = Inferior.exitIn(halt).orElse(null);
    }
  }

  /**
   * Notes the end that a stop announces. If one thread ends the process while gdb handles another's
   * breakpoint, gdb fails and never tells the status; so tracing stops just before the end.
   */
  private boolean foresee(Debuggee.Halt halt) {
    if (enters(halt, "exit_group")) {
      String status = "$" + linux.callRegisters().get(1);
      foreseen =
          Trace.Exit.withStatus(debuggee.gdb().run(MiCommand.evaluate(status)).intValue() & 0xff);
    } else if (!halt.signal().isEmpty()
        && !HARMLESS_SIGNALS.contains(halt.signal())
        && debuggee
            .evaluate("$_siginfo.si_signo")
            .filter(current::takesDefaultAction)
            .isPresent()) {
      foreseen = Trace.Exit.bySignal(halt.signal());
    }
    return foreseen != null;
  }

  private boolean enters(Debuggee.Halt halt, String systemCall) {
    String number = String.valueOf(linux.callNumbers().get(systemCall));
    return halt.reason().equals("syscall-entry")
        && halt.details().text("syscall-number").equals(number);
  }

  /**
   * gdb 13 fails if it is busy with a thread just as another one's exec kills that, so the one runs
   * alone until its call has succeeded or returned.
   */
  private void execInLaterThread() {
    removeBreakpoints();
    debuggee.gdb().run(MiCommand.console("set scheduler-locking on"));
    threads.resume();
    Optional<Debuggee.Halt> next = debuggee.awaitHalt(() -> cancellation.reason().isPresent());
    next.ifPresent(this::note);
    // The call may have failed, and the program then goes on unseen.
    mayFinish = true;
    end = new Stop.Ended("exec", next.filter(Debuggee.Halt::isExec).isPresent());
    leave(pid);
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    try (TrapBytes own = bytes) {
      halt();
      if (own != null) {
        own.removeAll();
      }
      letGo(letFinish || mayFinish || foreseen != null);
    } catch (Failure fault) {
      if (foreseen == null) {
        throw fault;
      }
    }
    return Optional.ofNullable(exit != null ? exit : foreseen);
  }

  private void removeBreakpoints() {
    debuggee.removeAll();
    Optional.ofNullable(bytes).ifPresent(TrapBytes::removeAll);
  }

  /** gdb would stop it by SIGINT, which a program can block. Our signal must not outlast us. */
  private void halt() {
    if (!debuggee.isRunning()) {
      return;
    }
    Libc.kill(exit == null ? pid : traced.keySet().stream().findFirst().orElse(pid), Libc.SIGSTOP);
    for (Debuggee.Halt halt; (halt = debuggee.awaitHalt(GRACE).orElse(null)) != null; ) {
      note(halt);
      if (Inferior.exitIn(halt).isPresent()
          && debuggee.gdb().run(MiCommand.listThreads()).isEmpty()) {
        return;
      }
      if (halt.signal().equals("SIGSTOP")) {
        threads.dropSignal();
        return;
      }
      removeBreakpoints();
      threads.resumeAny();
    }
  }

  private void letGo(boolean letFinish) {
    Gdb gdb = debuggee.gdb();
    if (exit == null) {
      debuggee.removeAll();
      // The catchpoints go too: the one for exit_group slows every system call.
      gdb.source("release.gdb");
      released = true;
    }
    for (String process : gdb.run(MiCommand.listProcesses()).values()) {
      if (attached || !process.equals(Debuggee.FIRST_PROCESS)) {
        gdb.run(MiCommand.detach(process));
        debuggee.noteLostThread();
      }
    }
    while (!attached && exit == null && letFinish && cancellation.reason().isEmpty()) {
      threads.resumeAny();
      debuggee.awaitHalt(() -> cancellation.reason().isPresent()).ifPresent(this::note);
    }
    endBy(Libc.SIGTERM);
    endBy(Libc.SIGKILL);
  }

  private void endBy(int signal) {
    if (attached || exit != null) {
      return;
    }
    Libc.kill(pid, signal);
    long deadline = System.nanoTime() + GRACE.toNanos();
    for (long left; exit == null && (left = deadline - System.nanoTime()) > 0; ) {
      if (!debuggee.isRunning()) {
        threads.resumeAny();
      }
      debuggee.awaitHalt(Duration.ofNanos(left)).ifPresent(this::note);
    }
  }
}
