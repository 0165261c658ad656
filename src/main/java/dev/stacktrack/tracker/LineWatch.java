package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;

/**
 * A run's breakpoints on source lines. They stand while their function is on its stack, until they
 * are hit.
 */
final class LineWatch {
  private final Context context;
  private final ShadowStack stack;
  private final Recorder recorder;
  private final Coverage coverage;

  LineWatch(Context context, ShadowStack stack, Recorder recorder) {
    this.context = context;
    this.stack = stack;
    this.recorder = recorder;
    this.coverage = recorder.coverage();
  }

  void enter(Frame frame) {
    Function function = frame.callee.function();
    LineChoice choice = context.options().lines();
    boolean whole = choice.has(function);
    if (!frame.callee.isFollowed() || !(whole || (choice.inlinedToo() && frame.plan != null))) {
      return;
    }
    if (frame.plan == null) {
      coverage.passOver(function);
      recorder.gap(
          "the lines of a call of " + function.id() + " are missing: --depth or --skip cut it");
      return;
    }
    coverage.enter(
        frame.callee, frame.plan, context.code().inspector(), row -> whole || choice.has(row));
    context.breakpoints().ensure(coverage.pendingIn(frame.callee.entry()));
    if (context.breakpoints().areScarce()) {
      giveUp();
    }
  }

  boolean needs(Address address) {
    Address entry = coverage.watcherOf(address);
    if (entry == null || stack.isEmpty() || stack.top().muted) {
      return false;
    }
    for (int at = stack.size() - 1; at >= 0; at--) {
      if (stack.get(at).callee.entry().equals(entry)) {
        return true;
      }
    }
    return false;
  }

  /** The run's task is about to execute the instruction at an address. */
  void pass(Address address) {
    if (needs(address)) {
      coverage.hit(address);
    }
  }

  void ensure() {
    for (int at = 0; !coverage.isEmpty() && at < stack.size(); at++) {
      context.breakpoints().ensure(coverage.pendingIn(stack.get(at).callee.entry()));
    }
  }

  /** Few breakpoints go to the calls. */
  void giveUp() {
    if (!coverage.isEmpty()) {
      recorder.gap(
          "lines that ran may be listed as missed: they need more breakpoints than there are");
    }
  }
}
