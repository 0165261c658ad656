package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * The steps of letting local processes go.
 *
 * @param pid the first of them
 * @param note takes every stop on the way
 */
record Parting(
    Debuggee debuggee, Threads threads, Fate fate, int pid, Consumer<Debuggee.Halt> note) {
  private static final Duration GRACE = Duration.ofSeconds(2);

  /** gdb would stop them by SIGINT, which a program can block. Our signal must not outlast us. */
  void halt(int anyAlive, Runnable removeBreakpoints) {
    if (!debuggee.isRunning()) {
      return;
    }
    Libc.kill(anyAlive, Libc.SIGSTOP);
    for (Debuggee.Halt halt; (halt = debuggee.awaitHalt(GRACE).orElse(null)) != null; ) {
      note.accept(halt);
      if (Inferior.exitIn(halt).isPresent()
          && debuggee.gdb().run(MiCommand.listThreads()).isEmpty()) {
        return;
      }
      if (halt.signal().equals("SIGSTOP")) {
        threads.dropSignal();
        return;
      }
      removeBreakpoints.run();
      threads.resumeAny();
    }
  }

  /** From all of them, or from all but the first. */
  void detach(boolean fromFirst) {
    Gdb gdb = debuggee.gdb();
    if (!fate.hasEnded()) {
      debuggee.removeAll();
      // The catchpoints go too: the one for exit_group slows every system call.
      gdb.source("release.gdb");
    }
    for (String process : gdb.run(MiCommand.listProcesses()).values()) {
      if (fromFirst || !process.equals(Debuggee.FIRST_PROCESS)) {
        gdb.run(MiCommand.detach(process));
        debuggee.noteLostThread();
      }
    }
  }

  void letFinish(Cancellation cancellation) {
    while (!fate.hasEnded() && cancellation.reason().isEmpty()) {
      threads.resumeAny();
      debuggee.awaitHalt(() -> cancellation.reason().isPresent()).ifPresent(note);
    }
  }

  void endBy(int signal) {
    if (fate.hasEnded()) {
      return;
    }
    Libc.kill(pid, signal);
    long deadline = System.nanoTime() + GRACE.toNanos();
    for (long left; !fate.hasEnded() && (left = deadline - System.nanoTime()) > 0; ) {
      if (!debuggee.isRunning()) {
        threads.resumeAny();
      }
      debuggee.awaitHalt(Duration.ofNanos(left)).ifPresent(note);
    }
  }
}
