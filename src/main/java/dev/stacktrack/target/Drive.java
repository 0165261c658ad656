package dev.stacktrack.target;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** How a remote machine is taken from one hit to the next. */
interface Drive {
  Traps traps();

  void resume(Attention attention);

  /** What a stop means to the tracker; empty if nothing, and then the machine runs again. */
  Optional<Stop> take(Debuggee.Halt halt);

  /**
   * Leaves all to the stub's breakpoints.
   *
   * @param task an expression that tells the task, or null if gdb's threads are the tasks
   */
  record Plain(Debuggee debuggee, @Nullable String task) implements Drive {
    @Override
    public Traps traps() {
      return debuggee;
    }

    @Override
    public void resume(Attention attention) {
      debuggee.resume();
    }

    @Override
    public Optional<Stop> take(Debuggee.Halt halt) {
      return Optional.of(debuggee.hit(halt, task));
    }
  }
}
