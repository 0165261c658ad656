package dev.stacktrack.tracker;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Journal;
import dev.stacktrack.trace.Trace;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Runs a target under a tracker until the work is done or stopped, and lets it go. Once the target
 * runs, no fault loses what was recorded: the trace then tells of it.
 */
public final class Recording {
  /** From this many calls on, the progress line tells of --edges. */
  private static final int LONG_TRACE = 5000;

  private static final String RETURNED = "returned";
  private static final String MAX_CALLS = "max-calls";

  /**
   * How the whole ended.
   *
   * @param complete false if it was cut short
   */
  public record Outcome(String reason, boolean complete, Trace.@Nullable Exit exit) {}

  private final Target target;
  private final List<Function> roots;
  private final Options options;
  private final Trace.Subject subject;
  private final Messages messages;
  private final Map<List<Function>, Boolean> predicted = new HashMap<>();
  private @Nullable Journal journal;
  private int journalled;

  /** Work that is left for while the target runs. */
  private Runnable meanwhile = () -> {};

  private long stops;
  private volatile boolean begun;

  public Recording(
      Target target,
      List<Function> roots,
      Options options,
      Trace.Subject subject,
      Messages messages) {
    this.target = target;
    this.roots = roots;
    this.options = options;
    this.subject = subject;
    this.messages = messages;
  }

  /**
   * Records the runs of all roots in one trace.
   *
   * @param whenArmed called once the roots have their breakpoints and the target runs
   */
  public Trace record(Runnable whenArmed) {
    Recorder recorder = new Recorder(options.maxCalls());
    meanwhile = () -> catchUp(recorder);

    Supplier<String> progress =
        () ->
            recorder.calls().isEmpty()
                ? "waiting for " + roots.get(0).label() + " to run"
                : String.format(
                    Locale.ROOT,
                    "tracing: %,d calls, %,d stops%s",
                    recorder.calls().size(),
                    stops,
                    recorder.calls().size() >= LONG_TRACE && canRetire()
                        ? "; --edges is faster"
                        : "");
    Agenda agenda = new Agenda.Counted(options.runs(), recorder);
    Outcome outcome = run(new Tracker(target, roots, options, agenda), agenda, whenArmed, progress);
    return traceOf(recorder, roots, outcome, stops);
  }

  /** Has {@link #record} hand each call to a journal too. */
  public void keepIn(Journal calls) {
    journal = calls;
  }

  private void catchUp(Recorder recorder) {
    for (; journal != null && journalled < recorder.calls().size(); journalled++) {
      Call call = recorder.calls().get(journalled);
      journal.add(call, edgeOf(call, recorder));
    }
  }

  private @Nullable Edge edgeOf(Call call, Recorder recorder) {
    CallKind kind = call.kind();
    if (kind == null) {
      return null;
    }
    Function caller = recorder.calls().get(call.parent()).function();
    return new Edge(caller, call.function(), kind, 1, predicts(caller, call.function()));
  }

  private boolean predicts(Function caller, Function callee) {
    return predicted.computeIfAbsent(
        List.of(caller, callee), pair -> target.code().predicts(caller, callee));
  }

  /** As {@link #record}, with each edge once and no calls. */
  public Trace recordEdges(Runnable whenArmed) {
    if (!canRetire()) {
      return record(whenArmed).edgesOnly();
    }
    Recorder notes = new Recorder(Options.ALL);
    EdgeSet edges = new EdgeSet(notes);
    Supplier<String> progress =
        () -> String.format(Locale.ROOT, "tracing: %,d edges, %,d stops", edges.size(), stops);
    Outcome outcome =
        run(
            new EdgeTracker(target, roots, options, edges),
            new Agenda.Counted(options.runs(), notes),
            whenArmed,
            progress);
    List<Function> starts =
        Stream.concat(roots.stream(), edges.roots().stream()).distinct().toList();
    return new Trace(
        Trace.Mode.EDGES,
        subject.withExit(outcome.exit()),
        starts,
        Stream.concat(edges.functions().stream(), roots.stream()).distinct().toList(),
        edges.edges(this::predicts),
        List.of(),
        new Trace.End(
            outcome.complete() && notes.gaps().isEmpty(),
            outcome.reason(),
            notes.gaps(),
            edges.retired()),
        new Trace.Stats(stops, notes.seconds()));
  }

  /** Telling a kernel's tasks and interrupts apart, and cutting the tree, take a shadow stack. */
  private boolean canRetire() {
    return target.code().crossings().unwinds()
        && options.depth() == Options.ANY_DEPTH
        && options.skip().isEmpty()
        && options.lines().globs().isEmpty()
        && options.maxCalls() == Options.ALL
        && options.maxBreakpoints() == Options.ANY_NUMBER;
  }

  /** Records the first run of each root, and hands its trace over as soon as it has ended. */
  public Outcome recordEach(Runnable whenArmed, Consumer<Trace> keep) {
    int[] kept = {0};
    Agenda.FirstOfEach agenda =
        new Agenda.FirstOfEach(
            roots,
            options.maxCalls(),
            recorder -> {
              kept[0]++;
              boolean whole = !recorder.overflowed();
              keep.accept(
                  traceOf(recorder, new Outcome(whole ? RETURNED : MAX_CALLS, whole, null)));
            });
    Outcome outcome =
        run(
            new Tracker(target, roots, options, agenda),
            agenda,
            whenArmed,
            () ->
                String.format(
                    Locale.ROOT, "traced %d of %d, %,d stops", kept[0], roots.size(), stops));
    for (Recorder recorder : agenda.unfinished()) {
      keep.accept(traceOf(recorder, new Outcome(outcome.reason(), false, outcome.exit())));
    }
    return outcome;
  }

  /** Whether a root has run; any thread may ask. */
  public boolean hasCalls() {
    return begun;
  }

  private Outcome run(
      Follower tracker, Agenda agenda, Runnable whenArmed, Supplier<String> progress) {
    tracker.arm();
    begun = tracker.hasBegun();
    target.resume();
    Stop.Ended end;
    try {
      whenArmed.run();
      end = follow(tracker, agenda, progress);
    } catch (Failure e) {
      agenda.gap(String.valueOf(e.getMessage()));
      end = new Stop.Ended("lost", false);
      if (agenda.keepsRunsApart()) {
        messages.say(String.valueOf(e.getMessage())); // There may be no open run to tell of it.
      }
    } finally {
      messages.endProgress();
    }
    Optional<Trace.Exit> exit = Optional.empty();
    try {
      exit = target.release(end.complete());
    } catch (Failure e) {
      messages.say("warning: " + e.getMessage());
    }
    return new Outcome(end.reason(), end.complete(), exit.orElse(null));
  }

  private Stop.Ended follow(Follower tracker, Agenda agenda, Supplier<String> progress) {
    // A program's functions end with it, but a kernel's go on after the program that called them.
    Stop.Ended announced = null;
    while (true) {
      messages.progress(progress);
      meanwhile.run();
      Stop stop = target.awaitStop();
      if (stop instanceof Stop.Cancelled cancelled) {
        return new Stop.Ended(cancelled.reason(), false);
      }
      if (stop instanceof Stop.Ended ended) {
        if (!tracker.isInKernelRun()) {
          return ended;
        }
        if (announced != null) {
          tracker.noteUnfinished();
          return ended;
        }
        announced = ended;
        continue;
      }
      if (stop instanceof Stop.Gap gap) {
        agenda.gap(gap.sentence());
        continue;
      }
      hand(stop, tracker);
      begun = tracker.hasBegun();
      if (agenda.isOverrun()) {
        return new Stop.Ended(MAX_CALLS, false);
      }
      if (tracker.isDone()) {
        return new Stop.Ended(RETURNED, true);
      }
      if (announced != null && !tracker.isInKernelRun()) {
        return announced;
      }
      target.resume();
    }
  }

  private void hand(Stop stop, Follower tracker) {
    if (stop instanceof Stop.Hit hit) {
      stops++;
      tracker.onHit(hit);
      target.attend(tracker.attentionTo(hit.task()));
    } else if (stop instanceof Stop.Signal signal) {
      stops++;
      tracker.onSignal(signal.at());
    } else if (stop instanceof Stop.Forked fork) {
      tracker.onFork(fork.parent(), fork.child());
    } else if (stop instanceof Stop.Gone gone) {
      tracker.onGone(gone.task());
    } else if (stop instanceof Stop.Loaded) {
      tracker.onLoad();
    } else {
      tracker.sweep();
    }
  }

  private Trace traceOf(Recorder oneRun, Outcome outcome) {
    return traceOf(oneRun, List.of(oneRun.calls().get(0).function()), outcome, oneRun.stops());
  }

  private Trace traceOf(
      Recorder recorder, List<Function> itsRoots, Outcome outcome, long itsStops) {
    List<String> gaps = recorder.gaps();
    return new Trace(
        Trace.Mode.CALLS,
        subject.withExit(outcome.exit()),
        itsRoots,
        recorder.functions(itsRoots),
        Edge.among(recorder.calls(), this::predicts),
        recorder.calls(),
        new Trace.End(outcome.complete() && gaps.isEmpty(), outcome.reason(), gaps),
        new Trace.Stats(itsStops, recorder.seconds()),
        recorder.coverage().lines(options.lines().listed(), target.code().inspector()));
  }
}
