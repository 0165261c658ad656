package dev.stacktrack.tracker;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import java.util.List;
import java.util.Locale;
import java.util.Optional;

/** Runs a target under a tracker until the work is done or stopped, and lets it go. */
public final class Recording {

  private final Target target;
  private final List<Function> roots;
  private final Messages messages;
  private final Recorder recorder;
  private final Tracker tracker;
  private long stops;
  private volatile boolean begun;

  public Recording(Target target, List<Function> roots, Options options, Messages messages) {
    this.target = target;
    this.roots = roots;
    this.messages = messages;
    this.recorder = new Recorder(options.maxCalls());
    this.tracker = new Tracker(target, roots, options, recorder);
  }

  /**
   * Once the target runs, no fault loses what was recorded: the trace then tells of it.
   *
   * @param whenArmed called once the roots have their breakpoints and the target runs
   */
  public Trace record(Trace.Subject subject, Runnable whenArmed) {
    tracker.arm();
    target.resume();
    Stop.Ended end;
    try {
      whenArmed.run();
      end = follow();
    } catch (Failure e) {
      recorder.gap(String.valueOf(e.getMessage()));
      end = new Stop.Ended("lost", false);
    } finally {
      messages.endProgress();
    }
    Optional<Trace.Exit> exit = Optional.empty();
    try {
      exit = target.release(end.complete());
    } catch (Failure e) {
      messages.say("warning: " + e.getMessage());
    }
    List<String> gaps = recorder.gaps();
    return new Trace(
        Trace.Mode.CALLS,
        subject.withExit(exit.orElse(null)),
        roots,
        recorder.functions(roots),
        Edge.among(recorder.calls(), target.code()::predicts),
        recorder.calls(),
        new Trace.End(end.complete() && gaps.isEmpty(), end.reason(), gaps),
        new Trace.Stats(stops, recorder.seconds()));
  }

  /** Whether a root has run; any thread may ask. */
  public boolean hasCalls() {
    return begun;
  }

  private Stop.Ended follow() {
    Stop.Ended announced = null;
    while (true) {
      messages.progress(this::progress);
      Stop stop = target.awaitStop();
      if (stop instanceof Stop.Cancelled cancelled) {
        return new Stop.Ended(cancelled.reason(), false);
      }
      if (stop instanceof Stop.Ended ended) {
        if (announced != null || unfinished().isEmpty()) {
          unfinished().forEach(root -> recorder.gap("a run of " + root.id() + " had not ended"));
          return ended;
        }
        announced = ended;
        continue;
      }
      stops++;
      if (stop instanceof Stop.Signal signal) {
        tracker.onSignal(signal.at());
      } else {
        tracker.onHit((Stop.Hit) stop);
      }
      begun = !recorder.calls().isEmpty();
      if (recorder.overflowed()) {
        return new Stop.Ended("max-calls", false);
      }
      if (tracker.isDone()) {
        return new Stop.Ended("returned", true);
      }
      if (announced != null && unfinished().isEmpty()) {
        return announced;
      }
      target.resume();
    }
  }

  /** A program's functions end with it, but a kernel's go on after the program that called them. */
  private List<Function> unfinished() {
    return target.code().crossings().unwinds() ? List.of() : tracker.unfinished();
  }

  private String progress() {
    return recorder.calls().isEmpty()
        ? "waiting for " + roots.get(0).label() + " to run"
        : String.format(
            Locale.ROOT, "tracing: %,d calls, %,d stops", recorder.calls().size(), stops);
  }
}
