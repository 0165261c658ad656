package dev.stacktrack.tracker;

import dev.stacktrack.target.Attention;
import dev.stacktrack.target.Stop;

/** Decides which breakpoints a target gets, and what its stops mean. */
interface Follower {
  /** Comes before the target first runs. */
  void arm();

  void onHit(Stop.Hit hit);

  /** gdb steps over a breakpoint at which a signal stops a task, so this counts as its hit too. */
  void onSignal(Stop.Hit at);

  /** The child goes on from where the parent stands. */
  void onFork(long parent, long child);

  void onGone(long task);

  /** Libraries have come or gone. */
  void onLoad();

  /** Removes the breakpoints that nothing needs. */
  default void sweep() {}

  default Attention attentionTo(long task) {
    return Attention.NONE;
  }

  /** Whether all runs that were asked for have begun and ended. */
  boolean isDone();

  boolean hasBegun();

  /** Whether a run goes on that can outlast the program, as a kernel's can. */
  default boolean isInKernelRun() {
    return false;
  }

  /** No further hit will come for such runs. */
  default void noteUnfinished() {}
}
