package dev.stacktrack.tracker;

import dev.stacktrack.graph.Function;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Which runs are still wanted, and where the calls of each go. */
interface Agenda {
  boolean wants(Function root);

  /** Whether no further run is wanted. */
  boolean isMet();

  /** A root's run begins, or with null a thread's. */
  Recorder begin(@Nullable Function root);

  /** A run is over, or can't go on. */
  void ended(Recorder recorder);

  /** Tells of something that every run may lack. */
  void gap(String sentence);

  /** Whether the limit on calls ends all recording. */
  boolean isOverrun();

  /** Whether each run has a trace of its own, so that no trace is open between them. */
  default boolean keepsRunsApart() {
    return false;
  }

  /** A number of runs of any of the roots, in one trace. */
  final class Counted implements Agenda {
    private final Recorder recorder;
    private long wanted;

    Counted(long runs, Recorder recorder) {
      this.wanted = runs;
      this.recorder = recorder;
    }

    @Override
    public boolean wants(Function root) {
      return wanted > 0;
    }

    @Override
    public boolean isMet() {
      return wanted == 0;
    }

    @Override
    public Recorder begin(@Nullable Function root) {
      wanted -= root == null ? 0 : 1;
      return recorder;
    }

    @Override
    public void ended(Recorder same) {}

    @Override
    public void gap(String sentence) {
      recorder.gap(sentence);
    }

    @Override
    public boolean isOverrun() {
      return recorder.overflowed();
    }
  }

  /** The first run of each root, in a trace of its own. */
  final class FirstOfEach implements Agenda {
    private final Set<Function> wanted;
    private final long maxCalls;
    private final Consumer<Recorder> onEnd;
    private final Set<Recorder> open = new LinkedHashSet<>();

    FirstOfEach(List<Function> roots, long maxCalls, Consumer<Recorder> onEnd) {
      this.wanted = new HashSet<>(roots);
      this.maxCalls = maxCalls;
      this.onEnd = onEnd;
    }

    @Override
    public boolean keepsRunsApart() {
      return true;
    }

    @Override
    public boolean wants(Function root) {
      return wanted.contains(root);
    }

    @Override
    public boolean isMet() {
      return wanted.isEmpty();
    }

    @Override
    public Recorder begin(@Nullable Function root) {
      wanted.remove(root);
      Recorder recorder = new Recorder(maxCalls);
      open.add(recorder);
      return recorder;
    }

    @Override
    public void ended(Recorder recorder) {
      open.remove(recorder);
      onEnd.accept(recorder);
    }

    @Override
    public void gap(String sentence) {
      open.forEach(recorder -> recorder.gap(sentence));
    }

    @Override
    public boolean isOverrun() {
      return false;
    }

    /** The runs that began and have not ended. */
    List<Recorder> unfinished() {
      return List.copyOf(open);
    }
  }
}
