package dev.stacktrack.target;

import dev.stacktrack.trace.Trace;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** How the process that we started or attached to ends, as far as that is known. */
final class Fate {
  /** Those that don't end a process by default. */
  private static final Set<String> HARMLESS_SIGNALS =
      Set.of(
          "SIGCHLD", "SIGCONT", "SIGURG", "SIGWINCH", "SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU");

  private final Debuggee debuggee;
  private final CaughtCalls calls;
  private final ProcessFiles process;
  private Trace.@Nullable Exit foreseen;
  private Trace.@Nullable Exit exit;

  Fate(Debuggee debuggee, CaughtCalls calls, int pid) {
    this.debuggee = debuggee;
    this.calls = calls;
    this.process = new ProcessFiles(pid);
  }

  /** Takes every stop. */
  void note(Debuggee.Halt halt) {
    if (exit == null && debuggee.hasFirstProcessEnded()) {
      exit = Inferior.exitIn(halt).orElse(null);
    }
  }

  /**
   * Notes the end that a stop of this process announces. If one thread ends the process while gdb
   * handles another's breakpoint, gdb fails and never tells the status; so tracing stops just
   * before.
   */
  void foresee(Debuggee.Halt halt) {
    if (calls.isEntered(halt, "exit_group")) {
      foreseen = Trace.Exit.withStatus(calls.argument(1) & 0xff);
    } else if (!halt.signal().isEmpty()
        && !HARMLESS_SIGNALS.contains(halt.signal())
        && debuggee
            .evaluate("$_siginfo.si_signo")
            .filter(process::takesDefaultAction)
            .isPresent()) {
      foreseen = Trace.Exit.bySignal(halt.signal());
    }
  }

  boolean isForeseen() {
    return foreseen != null;
  }

  boolean hasEnded() {
    return exit != null;
  }

  Optional<Trace.Exit> exit() {
    return Optional.ofNullable(exit != null ? exit : foreseen);
  }
}
