package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Attention;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Starts a run whenever a wanted task enters a root, and hands each task's hits to its run. */
final class Tracker implements Follower {
  private final Target target;
  private final Code code;
  private final Agenda agenda;
  private final Context context;
  private final Breakpoints breakpoints;
  private final Map<Address, Callee> roots = new HashMap<>();
  private final Map<Long, Run> runs = new HashMap<>();
  private final Set<Address> threadStarts;
  private boolean begun;

  Tracker(Target target, List<Function> roots, Options options, Agenda agenda) {
    this.target = target;
    this.code = target.code();
    this.agenda = agenda;
    for (Function root : roots) {
      Address entry = code.entryOf(root);
      this.roots.put(entry, requireNonNull(code.calleeAt(entry)));
    }
    this.threadStarts =
        options.has(Options.Extra.THREADS) ? code.crossings().callbacks() : Set.of();
    this.breakpoints = new Breakpoints(target.traps(), options.maxBreakpoints(), this::needs);
    this.context = new Context(code, options, new Planner(code, options), breakpoints);
    if (options.has(Options.Extra.INTERRUPTS) && code.crossings().interruptEntries().isEmpty()) {
      throw new Failure(
          "--interrupts needs Linux 5.8 or later (on arm64, 5.14), and a stub that is not kgdb");
    }
  }

  @Override
  public void arm() {
    if (context.options().has(Options.Extra.RUNS_IN_PROGRESS)) {
      target.tasks().forEach(this::adopt);
    }
    breakpoints.ensure(roots.keySet());
    breakpoints.ensure(threadStarts);
    settle(null);
    for (Callee root : roots.values()) {
      if (breakpoints.refused().contains(root.entry())) {
        throw new Failure(
            "the target refuses a breakpoint on "
                + root.function().id()
                + " at "
                + root.entry()
                + "; its code must be loaded and writable to the debugger");
      }
    }
  }

  @Override
  public void onHit(Stop.Hit hit) {
    if (take(hit)) {
      breakpoints.noteUsefulHit(hit.pc());
      settle(runs.get(hit.task()));
    } else {
      breakpoints.noteIdleHit(hit.pc());
      settle(null);
    }
  }

  @Override
  public void onSignal(Stop.Hit at) {
    boolean useful = take(at);
    Run run = runs.get(at.task());
    if (run != null) {
      run.onSignal(at);
    }
    settle(useful ? run : null);
  }

  @Override
  public void sweep() {
    breakpoints.dismissAll();
    settle(null);
  }

  @Override
  public boolean isDone() {
    return agenda.isMet() && runs.isEmpty();
  }

  @Override
  public boolean hasBegun() {
    return begun;
  }

  @Override
  public boolean isInKernelRun() {
    return !code.crossings().unwinds() && !runs.isEmpty();
  }

  @Override
  public void noteUnfinished() {
    runs.values()
        .forEach(run -> run.recorder().gap("a run of " + run.root().id() + " had not ended"));
  }

  @Override
  public Attention attentionTo(long task) {
    Run run = runs.get(task);
    return run == null ? Attention.NONE : run.attention();
  }

  @Override
  public void onFork(long parent, long child) {
    Optional.ofNullable(runs.get(parent)).ifPresent(run -> runs.put(child, run.forkedAs(child)));
  }

  @Override
  public void onGone(long task) {
    Optional.ofNullable(runs.get(task)).ifPresent(this::end);
  }

  @Override
  public void onLoad() {
    if (context.planner().suspect()) {
      breakpoints.dismissAll();
      breakpoints.ensure(threadStarts);
      runs.values().forEach(Run::replan);
      settle(null);
    }
  }

  private void adopt(long task) {
    List<InProgress.Entry> frames = InProgress.of(target, task, roots.keySet(), agenda::gap);
    if (!frames.isEmpty()) {
      Callee root = roots.get(frames.get(0).callee().entry());
      Run run = new Run(context, agenda.begin(root == null ? null : root.function()), task);
      run.adopt(frames);
      runs.put(task, run);
      begun = true;
    }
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
    run.recorder().countStop();
    run.onHit(hit);
    if (run.isOver() || run.recorder().overflowed()) {
      end(run);
      begin(hit);
    }
    return true;
  }

  private boolean begin(Stop.Hit hit) {
    Callee root = isArmed(hit.pc()) ? roots.get(hit.pc()) : null;
    boolean isThread = threadStarts.contains(hit.pc()) && target.isLaterThread(hit.task());
    Callee first = root == null && isThread ? code.calleeAt(hit.pc()) : root;
    OptionalLong task = first == null ? OptionalLong.empty() : target.admit(hit);
    if (first == null || task.isEmpty()) {
      return false;
    }
    begun = true;
    context.planner().suspect();
    Run run =
        new Run(context, agenda.begin(root == null ? null : root.function()), task.getAsLong());
    runs.put(hit.task(), run);
    run.recorder().countStop();
    run.begin(first, hit);
    if (run.isOver()) {
      end(run);
    }
    return true;
  }

  private void end(Run run) {
    runs.values().remove(run);
    // Another call's functions are of little use to the next, and they slow an emulator meanwhile.
    if (runs.isEmpty() && agenda.keepsRunsApart()) {
      breakpoints.dismissAll();
    }
    agenda.ended(run.recorder());
  }

  private boolean isArmed(Address address) {
    Callee root = roots.get(address);
    return root != null && agenda.wants(root.function());
  }

  private boolean needs(Address address) {
    if (threadStarts.contains(address) || isArmed(address)) {
      return true;
    }
    for (Run run : runs.values()) {
      if (run.needs(address)) {
        return true;
      }
    }
    return false;
  }

  /**
   * Brings the target's breakpoints up to date.
   *
   * @param moved the run whose task stands at a hit that it has taken
   */
  private void settle(@Nullable Run moved) {
    boolean fit = !breakpoints.areScarce() && breakpoints.flush();
    while (!fit) {
      fit = breakpoints.keepOnly(rations(moved));
    }
    for (Address address : breakpoints.refused()) {
      for (Run run : runs.values()) {
        if (run.needs(address)) {
          Callee callee = context.planner().enteredAt(address);
          run.recorder()
              .gap(
                  "the target refused a breakpoint on "
                      + (callee == null ? address : callee.function().id()));
        }
      }
    }
  }

  private Set<Address> rations(@Nullable Run moved) {
    Set<Address> chosen = standing();
    int room = breakpoints.capacity() - chosen.size();
    if (room < 0) {
      chosen.removeIf(address -> !isArmed(address));
    }
    List<Run> inTurn = new ArrayList<>(runs.values());
    inTurn.sort(Comparator.comparing(run -> run == moved));
    for (Run run : inTurn) {
      // While other runs may begin or need more, none takes all.
      int share =
          (agenda.isMet() && run == inTurn.get(inTurn.size() - 1)) ? room : (room + 1) * 3 / 4;
      if (run.ration().fit(run == moved ? share : room, run == moved)) {
        chosen.addAll(run.ration().standing());
        room -= run.ration().reserved();
      } else {
        run.recorder()
            .gap(
                "the rest of a run of "
                    + run.root().id()
                    + " is untraced: it needs more breakpoints than there are");
        end(run);
      }
    }
    return chosen;
  }

  /** The breakpoints that belong to no frame. */
  private Set<Address> standing() {
    Set<Address> standing =
        roots.keySet().stream()
            .filter(this::isArmed)
            .collect(Collectors.toCollection(HashSet::new));
    if (standing.size() > breakpoints.capacity()) {
      throw new Failure(
          "the roots need %d breakpoints, and there are %d; name fewer roots"
              .formatted(standing.size(), breakpoints.capacity()));
    }
    // Without the landings, a frame that a longjmp has left would be credited with calls.
    standing.addAll(context.planner().landings());
    Set<Address> callbacks = code.crossings().callbacks();
    if (callbacks.size() <= (breakpoints.capacity() - standing.size()) / 2) {
      standing.addAll(callbacks);
    } else if (!callbacks.isEmpty()) {
      agenda.gap(
          "callbacks, signal handlers and threads are untraced: they need "
              + "a limit of "
              + (2 * callbacks.size() + standing.size())
              + " breakpoints");
    }

    return standing;
  }
}
