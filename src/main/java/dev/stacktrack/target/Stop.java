package dev.stacktrack.target;

import dev.stacktrack.graph.Address;

/** Why a target stopped. */
public sealed interface Stop {
  /**
   * A task is about to execute the instruction at a breakpoint. The same arrival may be reported
   * more than once.
   *
   * @param task tells tasks apart, and means nothing else
   * @param returnAddress valid at a function's first instruction only
   */
  record Hit(long task, Address pc, Address sp, Address returnAddress) implements Stop {}

  /** A task is about to get a signal. */
  record Signal(Hit at) implements Stop {}

  /** The program has ended. In a kernel, its last calls may still go on if they are waited for. */
  record Ended(String reason, boolean complete) implements Stop {}

  /** A task has made a process that is traced too. */
  record Forked(long parent, long child) implements Stop {}

  /** A task's process has ended or replaced itself, and others go on. */
  record Gone(long task) implements Stop {}

  /** Libraries may have come or gone. */
  record Loaded() implements Stop {}

  /** Nothing was hit for a while, and the target was halted so that breakpoints can be removed. */
  record Lull() implements Stop {}

  /** Calls may have been missed. The target goes on by itself. */
  record Gap(String sentence) implements Stop {}

  /** The work was cancelled. The target may still be running. */
  record Cancelled(String reason) implements Stop {}
}
