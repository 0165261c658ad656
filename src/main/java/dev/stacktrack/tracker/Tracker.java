package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;

/** Starts a run whenever a wanted task enters a root, and hands each task's hits to its run. */
final class Tracker {
  private final Target target;
  private final Code code;
  private final Options options;
  private final Recorder recorder;
  private final Planner planner;
  private final Breakpoints breakpoints;
  private final Map<Address, Callee> roots = new HashMap<>();
  private final Map<Long, Run> runs = new HashMap<>();

  private final Set<Address> threadStarts;
  private long runsBegun;

  Tracker(Target target, List<Function> roots, Options options, Recorder recorder) {
    this.target = target;
    this.code = target.code();
    this.options = options;
    this.recorder = recorder;
    this.planner = new Planner(code, options, recorder);
    for (Function root : roots) {
      Address entry = code.entryOf(root);
      this.roots.put(entry, requireNonNull(code.calleeAt(entry)));
    }
    this.threadStarts = options.threads() ? code.crossings().callbacks() : Set.of();
    this.breakpoints = new Breakpoints(target.traps(), this::needs, this::refused);
  }

  void arm() {
    breakpoints.ensure(roots.keySet());
    breakpoints.ensure(threadStarts);
    breakpoints.flush();
  }

  void onHit(Stop.Hit hit) {
    if (take(hit)) {
      breakpoints.noteUsefulHit(hit.pc());
    } else {
      breakpoints.noteIdleHit(hit.pc());
    }
    breakpoints.flush();
  }

  /** gdb steps over a breakpoint at which a signal stops a task, so this counts as its hit too. */
  void onSignal(Stop.Hit at) {
    take(at);
    Run run = runs.get(at.task());
    if (run != null) {
      run.onSignal(at);
    }
    breakpoints.flush();
  }

  /** Whether all runs that were asked for have begun and ended. */
  boolean isDone() {
    return runsBegun >= options.runs() && runs.isEmpty();
  }

  /** The roots of the runs that have not ended. */
  List<Function> unfinished() {
    return runs.values().stream().map(Run::root).toList();
  }

  /** False if the hit tells nothing. */
  private boolean take(Stop.Hit hit) {
    Run run = runs.get(hit.task());
    if (run == null) {
      return begin(hit);
    }
    if (!run.needs(hit.pc())) {
      return false;
    }
    run.onHit(hit);
    if (run.isOver()) {
      runs.remove(hit.task());
      begin(hit);
    }
    return true;
  }

  private boolean begin(Stop.Hit hit) {
    Callee root = runsBegun < options.runs() ? roots.get(hit.pc()) : null;
    boolean isThread = threadStarts.contains(hit.pc()) && target.isLaterThread(hit.task());
    Callee first = root == null && isThread ? code.calleeAt(hit.pc()) : root;
    OptionalLong task = first == null ? OptionalLong.empty() : target.admit(hit);
    if (first == null || task.isEmpty()) {
      return false;
    }
    if (root != null) {
      runsBegun++;
    }
    Run run = new Run(task.getAsLong(), code, planner, breakpoints, recorder);
    run.begin(first, hit);
    if (!run.isOver()) {
      runs.put(hit.task(), run);
    }
    return true;
  }

  private boolean needs(Address address) {
    if (threadStarts.contains(address)
        || (runsBegun < options.runs() && roots.containsKey(address))) {
      return true;
    }
    for (Run run : runs.values()) {
      if (run.needs(address)) {
        return true;
      }
    }
    return false;
  }

  private void refused(Address address) {
    Callee root = roots.get(address);
    if (root != null && runsBegun == 0) {
      throw new Failure(
          "the target refuses a breakpoint on "
              + root.function().id()
              + " at "
              + address
              + "; its code must be loaded and writable to the debugger");
    }
    Callee callee = planner.enteredAt(address);
    String place = callee == null ? address.toString() : callee.function().id();
    recorder.gap("the target refused a breakpoint on " + place);
  }
}
