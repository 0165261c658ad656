package dev.stacktrack.tracker;

import static dev.stacktrack.tracker.ShadowStack.NONE;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Crossings;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * One run of a root in one task: decides what each of that task's hits means.
 *
 * <p>A hit at a function's entry is a new call only if a frame of ours made it, as its return
 * address shows, and no frame has the same return address and stack pointer still. If one has, the
 * hit is a tail call or the same arrival reported again. Where a loop could make that test wrong,
 * the return is watched. docs/architecture.md has the reasoning.
 */
final class Run {
  /** How far above the stack pointer at an interrupt's entry its saved state can lie. */
  private static final int INTERRUPT_FRAME_BYTES = 512;

  private static final int CALLERS_BYTES = 1 << 16;

  private final long task;
  private final Code code;
  private final Crossings crossings;
  private final Set<Address> landings;
  private final Planner planner;
  private final Breakpoints breakpoints;
  private final Recorder recorder;
  private final ShadowStack stack;
  private @Nullable Address interruptedAt;

  Run(long task, Code code, Planner planner, Breakpoints breakpoints, Recorder recorder) {
    this.task = task;
    this.code = code;
    this.crossings = code.crossings();
    this.landings = planner.landings();
    this.planner = planner;
    this.breakpoints = breakpoints;
    this.recorder = recorder;
    this.stack =
        new ShadowStack(
            address -> {
              // Code outside the image can be unloaded, so no breakpoint lingers there.
              if (!code.isFollowed(address)) {
                breakpoints.dismiss(address);
              }
            });
  }

  void begin(Callee root, Stop.Hit hit) {
    push(root, hit, null, null, true);
    if (!isOver()) {
      ensureNeeds();
      passSite(hit);
    }
  }

  boolean isOver() {
    return stack.isEmpty();
  }

  Function root() {
    return stack.get(0).callee.function();
  }

  boolean needs(Address address) {
    if (isOver()) {
      return false;
    }
    if (interruptedAt != null) {
      return crossings.interruptExits().contains(address);
    }
    if (awaitsReturnOnly()) {
      return stack.top().returnAddress.equals(address);
    }
    return stack.needs(address)
        || crossings.callbacks().contains(address)
        || landings.contains(address)
        || crossings.interruptEntries().contains(address);
  }

  /** Takes a hit on a breakpoint that this run needs. One address can have several roles. */
  void onHit(Stop.Hit hit) {
    if (interruptedAt != null) {
      if (hit.sp().isWithin(interruptedAt, INTERRUPT_FRAME_BYTES)) {
        interruptedAt = null;
        ensureNeeds();
      }
      return;
    }
    if (crossings.interruptEntries().contains(hit.pc())) {
      interruptedAt = hit.sp();
      breakpoints.ensure(crossings.interruptExits());
      return;
    }
    boolean wasMuted = stack.top().muted;
    boolean returned = stack.popReturned(hit.pc(), hit.sp());
    if (wasMuted && !returned && !escapeMute(hit)) {
      return;
    }
    if (!isOver() && landings.contains(hit.pc())) {
      land(hit);
    }
    if (!isOver() && (wasMuted || (returned && stack.hasCoroutines()))) {
      ensureNeeds();
    }
    Callee callee = planner.enteredAt(hit.pc());
    // A static program's signal handlers and coroutines return to the start of a function.
    if (!isOver() && callee != null && !returned) {
      enter(callee, hit);
    }
    if (!isOver() && !stack.top().muted) {
      passSite(hit);
    }
  }

  /** A handler will be a child of the function that the signal interrupts. */
  void onSignal(Stop.Hit at) {
    int running = stack.top().muted ? NONE : stack.running(plan -> plan.contains(at.pc()), at.sp());
    if (running != NONE) {
      stack.unwindTo(running);
    }
  }

  private boolean awaitsReturnOnly() {
    return stack.top().muted && !crossings.unwinds();
  }

  private void ensureNeeds() {
    if (awaitsReturnOnly()) {
      return;
    }
    stack.forEachNeed(breakpoints::ensure);
    breakpoints.ensure(crossings.callbacks());
    breakpoints.ensure(landings);
    breakpoints.ensure(crossings.interruptEntries());
  }

  /** Drops a muted frame if the hit shows that a longjmp or an exception has left it. */
  private boolean escapeMute(Stop.Hit hit) {
    Frame muted = stack.top();
    Address base = baseOf(hit);
    boolean outside =
        base.isAbove(muted.base)
            || (base.equals(muted.base) && !muted.returnAddress.equals(hit.returnAddress()));
    if (!crossings.unwinds() || !outside) {
      return false;
    }
    // A signal handler on a stack of its own is outside too, but then the frame is intact.
    int running =
        stack.running(
            plan -> plan.callReturningTo(hit.returnAddress()) != null || plan.contains(hit.pc()),
            hit.sp());
    boolean resumed = running != NONE && stack.get(running).base.isAbove(base);
    if (!resumed && !landings.contains(hit.pc()) && isIntact(muted)) {
      return false;
    }
    stack.popReturned(muted.returnAddress, muted.base);
    return true;
  }

  private void land(Stop.Hit hit) {
    int running = stack.running(plan -> plan.contains(hit.pc()), hit.sp());
    boolean found = running != NONE && stack.get(running).base.isAbove(hit.sp());
    stack.unwindTo(found ? running : stack.enclosing(hit.sp()));
  }

  private void enter(Callee callee, Stop.Hit hit) {
    int sharing = stack.sharing(hit.returnAddress(), baseOf(hit));
    if (sharing != NONE) {
      enterByJump(callee, hit, sharing);
      return;
    }
    int index =
        stack.running(plan -> plan.callReturningTo(hit.returnAddress()) != null, baseOf(hit));
    if (index != NONE) {
      Frame caller = stack.get(index);
      Plan plan = requireNonNull(caller.plan);
      Site site = requireNonNull(plan.callReturningTo(hit.returnAddress()));
      if (site.callee() == null || site.callee().entry().equals(hit.pc())) {
        stack.unwindTo(index);
        push(arrived(caller, callee), hit, caller, site.kind(), plan.canRepeatUnseen(site));
        return;
      }
    }
    enterFromOutside(callee, hit);
  }

  private void enterByJump(Callee callee, Stop.Hit hit, int index) {
    Frame last = stack.get(index);
    boolean expected = last.expected != null && last.expected.callee().entry().equals(hit.pc());
    boolean same = last.callee.entry().equals(hit.pc());
    boolean jumps =
        expected
            || (last.plan != null
                && (same ? last.plan.loopsToEntry() : last.plan.jumpTarget(hit.pc()) != null));
    if (!jumps && stack.top() != last && stack.top().callee.isLibraryLeaf()) {
      // That library has left the frame by a longjmp or an exception of its own, and calls anew.
      stack.popReturned(last.returnAddress, last.base);
      if (!isOver()) {
        enter(callee, hit);
      }
      return;
    }
    if (same && !expected) {
      return; // The same arrival again, or a loop back to the function's first instruction.
    }
    if (jumps) {
      stack.unwindTo(index);
      push(arrived(last, callee), hit, last, CallKind.TAIL, false);
    } else if (!last.callee.isLibraryLeaf()) {
      unexplained(callee, hit);
    } else if (callee.isFollowed()) {
      stack.unwindTo(index);
      push(callee, hit, last, CallKind.CALLBACK, true);
    }
  }

  /** No call of ours returns to where this one does. */
  private void enterFromOutside(Callee callee, Stop.Hit hit) {
    if (!crossings.unwinds()) {
      unexplained(callee, hit);
    } else if (callee.isFollowed() && code.isSignalReturn(hit.returnAddress())) {
      push(callee, hit, stack.top(), CallKind.SIGNAL, true);
    } else if (callee.isFollowed() && stack.top().callee.nature() == Callee.Nature.SWAPS_STACKS) {
      push(callee, hit, stack.top(), CallKind.CALLBACK, true); // A coroutine begins.
    } else if (code.isFollowed(hit.returnAddress())) {
      leftOrUnexplained(callee, hit);
    } else if (callee.isFollowed()) {
      int library = stack.enclosing(baseOf(hit));
      while (library != NONE
          && !(stack.get(library).callee.isLibraryLeaf() && isIntact(stack.get(library)))) {
        library--;
      }
      if (library == NONE) {
        leftOrUnexplained(callee, hit);
      } else {
        stack.unwindTo(library);
        push(callee, hit, stack.top(), CallKind.CALLBACK, true);
      }
    }
  }

  /** Ends the run if a library call has left the root, by an exception or a longjmp. */
  private void leftOrUnexplained(Callee callee, Stop.Hit hit) {
    Frame root = stack.get(0);
    // Far above the root lies another stack rather than its callers'.
    boolean inCallers = baseOf(hit).isWithin(root.base, CALLERS_BYTES);
    if (!isIntact(root) || (stack.top().callee.isLibraryLeaf() && inCallers)) {
      stack.unwindTo(NONE);
    } else {
      unexplained(callee, hit);
    }
  }

  private boolean isIntact(Frame frame) {
    return code.mayReturnTo(frame.base, frame.returnAddress);
  }

  /** The call is foreign, and so is all below it. Where interrupts can't be the cause, say so. */
  private void unexplained(Callee callee, Stop.Hit hit) {
    if (crossings.unwinds() || !crossings.interruptEntries().isEmpty()) {
      recorder.gap(callee.function().id() + " was entered in a way that could not be followed");
    }
    if (code.isExecutable(hit.returnAddress())) {
      stack.push(
          new Frame(callee, baseOf(hit), hit.returnAddress(), Call.NO_PARENT, 0, null, true, true));
      breakpoints.ensure(List.of(hit.returnAddress()));
    }
  }

  /** Settles what the caller expected, which knows best by what name it calls. */
  private Callee arrived(Frame caller, Callee callee) {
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

  private void passSite(Stop.Hit hit) {
    int index = stack.running(plan -> plan.pointerSiteAt(hit.pc()) != null, hit.sp());
    if (index == NONE) {
      return;
    }
    stack.unwindTo(index);
    Frame frame = stack.top();
    Plan plan = requireNonNull(frame.plan);
    Site site = requireNonNull(plan.pointerSiteAt(hit.pc()));
    if (frame.expected != null && !frame.expected.site().instruction().address().equals(hit.pc())) {
      abandonExpected(frame);
    }
    Address target = code.targetOf(site);
    Callee callee = target == null ? null : code.enteredBy(site, target);
    if (callee == null) {
      stack.expect(frame, null);
      if (target != null && site.isJump()) {
        passJump(plan, site, target, frame.base.isAbove(baseOf(hit)));
      }
      return;
    }
    planner.learn(callee);
    stack.expect(frame, new Frame.Expected(site, callee));
    breakpoints.ensure(List.of(callee.entry()));
  }

  /** A jump through a pointer that enters no function. */
  private void passJump(Plan plan, Site site, Address target, boolean frameIsUp) {
    if (!plan.contains(target)) {
      // A longjmp that is the program's own, such as __builtin_longjmp.
      if (code.isFollowed(target) && landings.add(target)) {
        breakpoints.ensure(List.of(target));
      }
    } else if (frameIsUp) {
      // A tail call leaves nothing of its frame on the stack, so this is a switch's jump.
      plan.retire(site);
    }
  }

  private void push(
      Callee callee, Stop.Hit hit, @Nullable Frame parent, @Nullable CallKind kind, boolean watch) {
    int depth = parent == null ? 0 : parent.depth + 1;
    boolean pruned = planner.prunes(callee.function(), depth);
    Plan plan = callee.isFollowed() && !pruned ? planner.planOf(callee) : null;
    int call =
        recorder.add(
            new Call(
                callee.function(),
                parent == null ? Call.NO_PARENT : parent.call,
                task,
                kind,
                plan != null));
    if (callee.nature() == Callee.Nature.ENDS_TASK) {
      stack.unwindTo(NONE);
      return;
    }
    if (callee.nature() == Callee.Nature.UNKNOWN && !pruned) {
      recorder.gap(
          "the calls of " + callee.function().id() + " are missing: its code is in no known image");
    }
    Address base = baseOf(hit);
    boolean muted = pruned || !(callee.isFollowed() || callee.isLibraryLeaf());
    boolean watched =
        watch
            || muted
            || callee.nature() == Callee.Nature.SWAPS_STACKS
            || (parent != null && base.isAbove(parent.base))
            || (plan != null && stack.holds(plan) && plan.lowersStackBetweenCalls());
    // A process's first function has no caller, and what stands for its return address is no code.
    watched &= parent != null || code.isExecutable(hit.returnAddress());
    planner.learn(callee);
    stack.push(new Frame(callee, base, hit.returnAddress(), call, depth, plan, muted, watched));
    if (watched) {
      breakpoints.ensure(List.of(hit.returnAddress()));
    }
    if (plan != null) {
      breakpoints.ensure(plan.breakpoints());
    }
  }

  /** At a function's entry, the base of its frame. */
  private Address baseOf(Stop.Hit hit) {
    return hit.sp().plus(code.returnAddressBytes());
  }
}
