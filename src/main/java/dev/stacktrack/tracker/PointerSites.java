package dev.stacktrack.tracker;

import static dev.stacktrack.tracker.ShadowStack.NONE;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A run's calls and jumps through pointers: at the site the target is read, and then expected. */
record PointerSites(Context context, ShadowStack stack, Recorder recorder) {
  /** Takes any hit. Gives what the task executes next, if it is at a jump within its function. */
  @Nullable Address pass(Stop.Hit hit) {
    // At a tail jump the frame is gone, and where calls push nothing, the stack is at its base.
    int index = stack.running(plan -> plan.jumpsThroughPointerAt(hit.pc()), hit.sp().plus(-1));
    if (index == NONE) {
      index = stack.running(plan -> plan.pointerSiteAt(hit.pc()) != null, hit.sp());
    }
    if (index == NONE) {
      return null;
    }
    stack.unwindTo(index);
    Frame frame = stack.top();
    Plan plan = requireNonNull(frame.plan);
    Site site = requireNonNull(plan.pointerSiteAt(hit.pc()));
    if (frame.expected != null && !frame.expected.site().instruction().address().equals(hit.pc())) {
      abandonExpected(frame);
    }
    Code code = context.code();
    Address target = code.targetOf(site);
    Callee callee = target == null ? null : code.enteredBy(site, target);
    if (callee == null) {
      stack.expect(frame, null);
      boolean frameIsUp = frame.base.isAbove(code.baseOf(hit));
      return target != null && site.isJump() ? passJump(plan, site, target, frameIsUp) : null;
    }
    context.planner().learn(callee);
    stack.expect(frame, new Frame.Expected(site, callee));
    context.breakpoints().ensure(List.of(callee.entry()));
    return null;
  }

  /** Settles what the caller expected, which knows best by what name it calls. */
  Callee arrived(Frame caller, Callee callee) {
    Frame.Expected expected = caller.expected;
    if (expected != null && expected.callee().entry().equals(callee.entry())) {
      stack.expect(caller, null);
      return expected.callee();
    }
    abandonExpected(caller);
    return callee;
  }

  private void abandonExpected(Frame frame) {
    Frame.Expected expected = frame.expected;
    if (expected != null
        && !(expected.site().isJump() && expected.site().instruction().continues())) {
      recorder.gap(
          "a call through a pointer in "
              + frame.callee.function().id()
              + " did not arrive where it pointed");
    }
    stack.expect(frame, null);
  }

  /** A jump through a pointer that enters no function. */
  private @Nullable Address passJump(Plan plan, Site site, Address target, boolean frameIsUp) {
    if (!plan.contains(target)) {
      // A longjmp that is the program's own, such as __builtin_longjmp.
      if (context.code().isFollowed(target) && context.planner().landings().add(target)) {
        context.breakpoints().ensure(List.of(target));
      }
      return null;
    }
    if (frameIsUp && !context.breakpoints().areScarce()) {
      // A tail call leaves nothing of its frame on the stack, so this is a switch's jump.
      plan.retire(site);
    }
    return target;
  }
}
