package dev.stacktrack.tracker;

import static dev.stacktrack.tracker.ShadowStack.NONE;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Attention;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Crossings;
import dev.stacktrack.target.Handler;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import java.util.List;
import java.util.Optional;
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

  static final int CALLERS_BYTES = 1 << 16;

  private final Context context;
  private final long task;
  private final Code code;
  private final Crossings crossings;
  private final Set<Address> landings;
  private final Planner planner;
  private final Breakpoints breakpoints;
  private final Recorder recorder;
  private final ShadowStack stack;
  private final LineWatch lines;
  private final PointerSites pointers;
  private final Ration ration;

  /** For the run of an interrupt's handler, the frame that was interrupted. */
  private final @Nullable Frame interrupted;

  private @Nullable Interruption interruption;
  private boolean ranSinceInterrupt = true;

  Run(Context context, Recorder recorder, long task) {
    this(context, recorder, task, null);
  }

  private Run(Context context, Recorder recorder, long task, @Nullable Frame interrupted) {
    this.context = context;
    this.task = task;
    this.code = context.code();
    this.crossings = code.crossings();
    this.planner = context.planner();
    this.landings = planner.landings();
    this.breakpoints = context.breakpoints();
    this.recorder = recorder;
    this.interrupted = interrupted;

    this.stack =
        new ShadowStack(
            address -> {
              // Code outside the image can be unloaded, so no breakpoint lingers there.
              if (!code.isFollowed(address)) {
                breakpoints.dismiss(address);
              }
            });
    this.lines = new LineWatch(context, stack, recorder);
    this.pointers = new PointerSites(context, stack, recorder);
    this.ration = new Ration(context, stack, recorder, lines);
  }

  void begin(Callee root, Stop.Hit hit) {
    ration.moveTo(hit.pc(), true);
    push(root, hit, interrupted, interrupted == null ? null : CallKind.INTERRUPT, true);
    lines.pass(hit.pc());
    if (!isOver()) {
      ensureNeeds();
      passSite(hit);
    }
  }

  /** Begins in the middle. A call whose caller is not certain stands as a root of its own. */
  void adopt(List<InProgress.Entry> frames) {
    for (InProgress.Entry frame : frames) {
      if (isOver() || !stack.top().muted) {
        Frame parent = frame.certain() ? stack.top() : null;
        push(frame.callee(), frame.hit(), parent, parent == null ? null : CallKind.DIRECT, true);
        recorder.forgetValues(stack.top().call);
      }
    }
    ensureNeeds();
  }

  /** The run of a process that this one's task has just made. */
  Run forkedAs(long child) {
    Run copy = new Run(context, recorder, child);
    for (int i = 0; i < stack.size(); i++) {
      copy.stack.push(stack.get(i).inherited());
    }
    return copy;
  }

  /** Code may have changed. */
  void replan() {
    stack.replan(planner);
    ensureNeeds();
  }

  boolean isOver() {
    return stack.isEmpty();
  }

  Function root() {
    return stack.get(0).callee.function();
  }

  Recorder recorder() {
    return recorder;
  }

  Attention attention() {
    return new Attention(
        true,
        awaitsReturnOnly() ? stack.top().returnAddress : null,
        interruption == null
            && !stack.top().muted
            && !context.options().has(Options.Extra.INTERRUPTS));
  }

  boolean needs(Address address) {
    return needsForCalls(address) || (interruption == null && lines.needs(address));
  }

  private boolean needsForCalls(Address address) {
    if (isOver()) {
      return false;
    }
    if (interruption != null) {
      return interruption.needs(address);
    }
    if (ration.has(address)) {
      return true;
    }
    if (awaitsReturnOnly()) {
      return stack.top().returnAddress.equals(address) || crossings.taskEnds().contains(address);
    }
    return (!ration.isInForce() && stack.needs(address))
        || crossings.callbacks().contains(address)
        || landings.contains(address)
        || crossings.interruptEntries().contains(address);
  }

  Ration ration() {
    return ration;
  }

  /** Takes a hit on a breakpoint that this run needs. One address can have several roles. */
  void onHit(Stop.Hit hit) {
    if (!needsForCalls(hit.pc())) {
      lines.pass(hit.pc());
    } else if (crossings.taskEnds().contains(hit.pc())
        && (interruption != null || stack.top().muted)) {
      if (interruption != null) {
        interruption.isEndedBy(hit);
      }
      stack.unwindTo(NONE);
    } else if (interruption != null) {
      if (interruption.isEndedBy(hit)) {
        interruption = null;
        ration.waitFor(null);
        ration.moveTo(breakpoints.areScarce() ? code.resumesAt(hit) : null, false);
        ensureNeeds();
      }
    } else if (crossings.interruptEntries().contains(hit.pc()) && !isAtOwnEntry(hit)) {
      interrupt(hit);
    } else {
      ranSinceInterrupt = true;
      ration.moveTo(hit.pc(), true);
      advance(hit);
      lines.pass(hit.pc());
    }
  }

  /** Where handlers are the entries, a handler's arrival may be reported twice like any other. */
  private boolean isAtOwnEntry(Stop.Hit hit) {
    return stack.top().callee.entry().equals(hit.pc()) && stack.top().base.equals(code.baseOf(hit));
  }

  private void interrupt(Stop.Hit hit) {
    Interruption entered = new Interruption(context, hit);
    interruption = entered;
    ration.waitFor(entered);
    if (!context.options().has(Options.Extra.INTERRUPTS) || stack.top().muted) {
      return;
    }
    Handler handler = code.handlerAt(hit);
    if (handler == null) {
      recorder.gap("an interrupt's handler could not be found");
    } else if (handler.synchronous() || ranSinceInterrupt) {
      ranSinceInterrupt = handler.synchronous() && ranSinceInterrupt;
      entered.record(handler.callee(), new Run(context, recorder, task, stack.top()), hit);
    } else {
      // The clock ran on while the last one was traced. Following each would starve the task.
      Function function = handler.callee().function();
      recorder.add(new Call(function, stack.top().call, task, CallKind.INTERRUPT, false));
      if (!planner.prunes(function, stack.top().depth + 1)) {
        recorder.gap(
            "interrupts that came on the heels of another are not followed; --skip 'sysvec_*' leaves the timer's out");
      }
    }
  }

  private void advance(Stop.Hit hit) {
    boolean wasMuted = stack.top().muted;
    boolean returned = popReturned(hit);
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

  private boolean popReturned(Stop.Hit hit) {
    Frame top = stack.top();
    List<Frame> returned = stack.popReturned(hit.pc(), hit.sp());
    // After a call that never returns, the next instruction may be where its exception lands.
    boolean inOrder = returned.contains(top);
    boolean unseen = false;
    for (Frame frame : returned) {
      if (inOrder && !frame.isInherited) {
        recorder.returned(frame.call, () -> code.inspector().result(frame.callee));
      }
      unseen |= frame.muted || frame.callee.nature() == Callee.Nature.PATCHES_CODE;
    }
    if (unseen && planner.suspect() && !isOver()) {
      replan();
    }
    return !returned.isEmpty();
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
      breakpoints.ensure(crossings.taskEnds());
      return;
    }
    stack.forEachNeed(breakpoints::ensure);
    lines.ensure();
    breakpoints.ensure(crossings.callbacks());
    breakpoints.ensure(landings);
    breakpoints.ensure(crossings.interruptEntries());
  }

  /** Drops a muted frame if the hit shows that a longjmp or an exception has left it. */
  private boolean escapeMute(Stop.Hit hit) {
    Frame muted = stack.top();
    Address base = code.baseOf(hit);
    boolean outside =
        base.isAbove(muted.base)
            || (base.equals(muted.base)
                && (landings.contains(hit.pc())
                    || !muted.returnAddress.equals(hit.returnAddress())));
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
    int sharing = stack.sharing(hit.returnAddress(), code.baseOf(hit));
    if (sharing != NONE) {
      enterByJump(callee, hit, sharing);
      return;
    }
    int index =
        stack.running(plan -> plan.callReturningTo(hit.returnAddress()) != null, code.baseOf(hit));
    if (index != NONE) {
      Frame caller = stack.get(index);
      Plan plan = requireNonNull(caller.plan);
      Site site = requireNonNull(plan.callReturningTo(hit.returnAddress()));
      if (site.callee() == null || site.callee().entry().equals(hit.pc())) {
        stack.unwindTo(index);
        push(
            pointers.arrived(caller, callee), hit, caller, site.kind(), plan.canRepeatUnseen(site));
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
      push(pointers.arrived(last, callee), hit, last, CallKind.TAIL, false);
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
      int library = stack.enclosing(code.baseOf(hit));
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
    boolean inCallers = code.baseOf(hit).isWithin(root.base, CALLERS_BYTES);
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
          new Frame(
              callee, code.baseOf(hit), hit.returnAddress(), Call.NO_PARENT, 0, null, true, true));
      breakpoints.ensure(List.of(hit.returnAddress()));
      ensureNeeds();
    }
  }

  private void passSite(Stop.Hit hit) {
    Optional.ofNullable(pointers.pass(hit)).ifPresent(next -> ration.moveTo(next, false));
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
                plan != null,
                context.options().has(Options.Extra.VALUES)
                    ? code.inspector().arguments(callee)
                    : null));
    if (plan != null && !plan.body().whole()) {
      recorder.gap(callee.unreadable());
    }
    if (callee.nature() == Callee.Nature.ENDS_TASK) {
      stack.unwindTo(NONE);
      return;
    }
    if (callee.nature() == Callee.Nature.UNKNOWN && !pruned) {
      recorder.gap(callee.missing(code));
    }
    Address base = code.baseOf(hit);
    boolean muted = pruned || !(callee.isFollowed() || callee.isLibraryLeaf());
    boolean watched =
        watch
            || muted
            || context.options().watchesReturns()
            || callee.nature() == Callee.Nature.PATCHES_CODE
            || callee.nature() == Callee.Nature.SWAPS_STACKS
            || (parent != null && base.isAbove(parent.base))
            || (plan != null && stack.holds(plan) && plan.lowersStackBetweenCalls());
    // A process's first function has no caller, and what stands for its return address is no code.
    watched &= parent != null || code.isExecutable(hit.returnAddress());
    planner.learn(callee);
    stack.push(new Frame(callee, base, hit.returnAddress(), call, depth, plan, muted, watched));
    lines.enter(stack.top());
    if (watched) {
      breakpoints.ensure(List.of(hit.returnAddress()));
    }
    breakpoints.ensure(plan != null ? plan.breakpoints() : muted ? crossings.taskEnds() : Set.of());
  }
}
