package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.GdbRefusal;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A process on this machine, and the children of it that are traced too. */
final class LocalInferior implements Inferior {
  private static final long FIRST_THREAD = 1;

  private static final String KILLED = "the program was killed while gdb was busy with it";

  /** How long gdb may take to tell that a process has ended. */
  private static final Duration OBITUARY = Duration.ofSeconds(2);

  private final Debuggee debuggee;
  private final Cancellation cancellation;
  private final Threads threads;
  private final CaughtCalls calls;
  private final Family family;
  private final Fate fate;
  private final boolean followsForks;
  private final int pid;
  private final @Nullable TrapBytes bytes;

  /**
   * For a process that ran before us. If we are killed, gdb removes its own breakpoints, so it gets
   * no others.
   */
  private final @Nullable SavedCode attached;

  private final Deque<Stop> due = new ArrayDeque<>();
  private ProcessFiles current;

  /** The trap byte at which a task stands. */
  private Stop.@Nullable Hit trap;

  private boolean inVfork;
  private boolean mayFinish;
  private boolean released;
  private boolean missedItsEnd;
  private Stop.@Nullable Ended end;

  /** Takes gdb's only process. */
  LocalInferior(
      Debuggee debuggee,
      Architecture architecture,
      boolean ranBefore,
      ProgramOptions options,
      Cancellation cancellation) {
    this.debuggee = debuggee;
    this.cancellation = cancellation;
    this.followsForks = options.followsForks();
    this.threads = new Threads(debuggee);
    this.calls = new CaughtCalls(debuggee, architecture.linux());
    this.pid = (int) threads.idOf(FIRST_THREAD);
    this.current = new ProcessFiles(pid);
    this.fate = new Fate(debuggee, calls, pid);
    Byte trapByte = architecture.trapByte().orElse(null);
    boolean bytesOnly = followsForks || options.plantsMany();
    this.bytes =
        ranBefore || trapByte == null ? null : new TrapBytes(debuggee, trapByte, bytesOnly);
    if (followsForks && bytes == null) {
      throw new Failure("--follow-forks is for an x86-64 program that stacktrack starts");
    }
    this.attached =
        ranBefore ? new SavedCode(debuggee, pid, trapByte == null ? Integer.BYTES : 1) : null;
    this.family = new Family(debuggee, calls, bytes, pid, due::add);
    calls.add("exit_group", "execve");
    debuggee.gdb().source("local.gdb");
    if (followsForks) {
      debuggee.gdb().source("follow-forks.gdb");
    } else if (!bytesOnly) {
      debuggee.reportHitsQuickly();
    }
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  @Override
  public Traps traps() {
    return bytes != null ? bytes : attached != null ? attached : debuggee;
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
    return !family.has((int) task);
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
      // A gap asks for no answer.
      if (!debuggee.isRunning()) {
        resume();
      }
      Debuggee.Halt halt = awaitHalt();
      if (halt == null) {
        return new Stop.Cancelled(cancellation.reason().orElseThrow());
      }
      take(halt);
      if (end != null && family.size() == 0) {
        due.add(end);
      }
    }
    return due.remove();
  }

  /** Null after a cancellation. gdb 13 can miss a SIGKILL that comes while it handles a hit. */
  private Debuggee.@Nullable Halt awaitHalt() {
    BooleanSupplier cancelled = () -> cancellation.reason().isPresent();
    for (boolean allDead = false; ; allDead = !family.anyIsAlive()) {
      Optional<Debuggee.Halt> halt = debuggee.awaitHalt(cancelled, OBITUARY);
      if (halt.isPresent() || cancelled.getAsBoolean()) {
        return halt.orElse(null);
      }
      if (allDead) {
        missedItsEnd = true;
        debuggee.gdb().kill();
        throw new GdbLost(KILLED);
      }
    }
  }

  /** Works out what a stop means, and queues that for the tracker. */
  private void take(Debuggee.Halt halt) {
    note(halt);
    if (Inferior.exitIn(halt).isPresent()) {
      family.all().stream().filter(each -> !new ProcessFiles(each).isAlive()).forEach(this::leave);
      if (fate.hasEnded() && end == null) {
        endAs(Inferior.ended(fate.exit().orElseThrow()));
      }
    } else if (halt.isExec() && !followsForks) {
      endAs(new Stop.Ended("exec", true));
    } else {
      long task = threads.idOf(halt.thread());
      int process = followsForks ? new ProcessFiles((int) task).process() : pid;
      if (family.has(process)) {
        current = process == current.pid() ? current : new ProcessFiles(process);
        take(halt, process, task);
      }
    }
  }

  private void take(Debuggee.Halt halt, int process, long task) {
    if (process == pid && trap == null) {
      fate.foresee(halt);
      if (fate.isForeseen() && family.size() == 1) {
        endAs(end != null ? end : Inferior.ended(fate.exit().orElseThrow()));
        return;
      }
    }
    if (followsForks) {
      family.take(halt, process, task);
    } else if (task != process && calls.isEntered(halt, "execve")) {
      execInLaterThread();
    }
    switch (halt.reason()) {
      case "breakpoint-hit", "signal-received" -> hit(halt, task);
      case "solib-event" -> due.add(new Stop.Loaded());
      case "exec" -> {
        end = process == pid ? new Stop.Ended("exec", true) : end;
        leave(process);
      }
      default -> {}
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

  private void endAs(Stop.Ended how) {
    end = how;
    leave(pid);
  }

  private void leave(int process) {
    family.leave(process, process == pid && fate.isForeseen());
  }

  /** What has to be done at every stop, also while the process is let go. */
  private void note(Debuggee.Halt halt) {
    Optional.ofNullable(bytes).ifPresent(TrapBytes::putBack);
    boolean trapped = halt.signal().equals("SIGTRAP") && halt.reason().equals("signal-received");
    Address before = trapped ? halt.pc().plus(-1) : null;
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
    if (followsForks && !released) {
      family.steer(halt);
    } else if (bytes != null && !followsForks) {
      if (halt.reason().equals("fork")) {
        bytes.clean(halt.child());
      }
      inVfork = !bytes.isEmpty() && halt.reason().equals("vfork");
    }
    fate.note(halt);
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
    debuggee.gdb().send(MiCommand.console("set scheduler-locking off")).awaitUnlessRefused();
    // The call may have failed, and the program then goes on unseen.
    mayFinish = true;
    endAs(new Stop.Ended("exec", next.filter(Debuggee.Halt::isExec).isPresent()));
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    Parting parting = new Parting(debuggee, threads, fate, pid, this::note);
    try (TrapBytes own = bytes) {
      parting.halt(
          fate.hasEnded() ? family.all().stream().findFirst().orElse(pid) : pid,
          this::removeBreakpoints);
      Optional.ofNullable(own).ifPresent(TrapBytes::removeAll);
      released = true;
      parting.detach(attached != null);
      if (attached == null) {
        if (letFinish || mayFinish || fate.isForeseen()) {
          parting.letFinish(cancellation);
        }
        parting.endBy(Libc.SIGTERM);
        parting.endBy(Libc.SIGKILL);
      }
    } catch (Failure fault) {
      if (attached != null) {
        attached.restore();
        debuggee.gdb().kill();
        Libc.kill(pid, Libc.SIGCONT); // Our SIGSTOP may have met no gdb.
      }
      if (!fate.isForeseen() && !missedItsEnd) {
        throw fault instanceof GdbRefusal && !new ProcessFiles(pid).isAlive()
            ? new Failure(KILLED, fault)
            : fault;
      }
    } finally {
      Optional.ofNullable(attached).ifPresent(SavedCode::close);
    }
    return fate.exit();
  }

  private void removeBreakpoints() {
    debuggee.removeAll();
    Optional.ofNullable(bytes).ifPresent(TrapBytes::removeAll);
  }
}
