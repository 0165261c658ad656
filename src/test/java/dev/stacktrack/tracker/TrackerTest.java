package dev.stacktrack.tracker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.target.Crossings;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Trace;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;

/** The tracker with no gdb: whatever a random machine does, the trace is what it did. */
class TrackerTest {
  private static final Crossings KERNEL =
      Crossings.ofKernel(
          Set.of(RandomMachine.INTERRUPT_ENTRY), Set.of(RandomMachine.INTERRUPT_EXIT), Set.of());

  private record Outcome(List<Call> truth, Trace trace, int mostBreakpoints) {}

  private static Options options(int depth, String skip, int breakpoints, Options.Extra... extras) {
    return new Options(
        1,
        depth,
        List.of(new Glob(skip)),
        Options.ALL,
        breakpoints,
        Set.of(extras),
        LineChoice.NONE);
  }

  private static Outcome run(
      long seed, boolean kernel, int depth, String skip, Set<Address> refusing) {
    return run(
        seed, kernel, options(depth, skip, Options.ANY_NUMBER), refusing, Options.ANY_NUMBER);
  }

  private static Outcome run(
      long seed, boolean kernel, Options options, Set<Address> refusing, int capacity) {
    Random random = new Random(seed);
    RandomMachine machine = new RandomMachine(random, kernel);
    RandomMachine.Execution ours = machine.new Execution(1, options.has(Options.Extra.INTERRUPTS));
    Deque<RandomMachine.Step> others = new ArrayDeque<>(machine.new Execution(2, false).steps);
    List<RandomMachine.Step> steps = new ArrayList<>();
    for (RandomMachine.Step step : ours.steps) {
      while (!others.isEmpty() && random.nextBoolean()) {
        steps.add(others.remove());
      }
      steps.add(step);
    }
    Crossings crossings =
        kernel ? KERNEL : Crossings.ofProgram(false, Set.of(), machine.landings());
    ReplayTarget target = new ReplayTarget(machine, crossings, steps, refusing, capacity, random);
    Trace.Subject subject = new Trace.Subject("m", null, null, null, List.of(), null);
    Trace trace =
        new Recording(
                target, List.of(ours.calls.get(0).function()), options, subject, Messages.NONE)
            .record(() -> {});
    return new Outcome(ours.calls, trace, target.most);
  }

  /** Each call with the way to it, so that one can be missing and the others still compare. */
  private static List<String> paths(List<Call> calls) {
    List<String> paths = new ArrayList<>();
    calls.forEach(
        call ->
            paths.add(
                (call.isRoot() ? "" : paths.get(call.parent()))
                    + " "
                    + call.kind()
                    + " "
                    + call.function().id()));
    return paths;
  }

  @Property(tries = 5000, seed = "1")
  void everyCallIsRecordedOnceUnderItsCaller(@ForAll long seed, @ForAll boolean kernel) {
    Outcome outcome = run(seed, kernel, Options.ANY_DEPTH, "", Set.of());
    assertThat(outcome.trace().calls()).isEqualTo(outcome.truth());
    assertThat(outcome.trace().end()).isEqualTo(new Trace.End(true, "returned", List.of()));
  }

  @Property(tries = 5000, seed = "2")
  void depthAndSkipCutTheTreeAndChangeNothingElse(@ForAll long seed, @ForAll boolean kernel) {
    int depth = 1 + Math.floorMod(seed, 5);
    Outcome outcome = run(seed, kernel, depth, "f3", Set.of());
    List<Call> expected = new ArrayList<>();
    Map<Integer, Integer> kept = new HashMap<>(Map.of(Call.NO_PARENT, Call.NO_PARENT));
    Map<Integer, Integer> depths = new HashMap<>(Map.of(Call.NO_PARENT, -1));
    for (int i = 0; i < outcome.truth().size(); i++) {
      Call call = outcome.truth().get(i);
      if (kept.containsKey(call.parent())) {
        depths.put(i, depths.get(call.parent()) + 1);
        boolean followed = depths.get(i) < depth && !call.function().id().equals("f3");
        if (followed) {
          kept.put(i, expected.size());
        }
        expected.add(new Call(call.function(), kept.get(call.parent()), 1, call.kind(), followed));
      }
    }
    assertThat(outcome.trace().calls()).isEqualTo(expected);
    assertThat(outcome.trace().end().complete()).isTrue();
  }

  @Property(tries = 500, seed = "3")
  void aRefusedBreakpointNeverLosesACallInSilence(@ForAll long seed) {
    Outcome outcome = run(seed, true, Options.ANY_DEPTH, "", Set.of(RandomMachine.entry(2)));
    if (outcome.trace().end().complete()) {
      assertThat(outcome.trace().calls()).isEqualTo(outcome.truth());
    } else {
      assertThat(outcome.trace().end().gaps()).contains("the target refused a breakpoint on f2");
    }
  }

  @Property(tries = 5000, seed = "4")
  void fewBreakpointsGiveTheSameCallsOrSayWhatIsMissing(
      @ForAll long seed, @ForAll boolean kernel, @ForAll boolean announced) {
    int few = 1 + Math.floorMod(seed, 9);
    Options options = options(Options.ANY_DEPTH, "", announced ? few : Options.ANY_NUMBER);
    Outcome outcome = run(seed, kernel, options, Set.of(), announced ? Options.ANY_NUMBER : few);

    assertThat(outcome.mostBreakpoints()).isLessThanOrEqualTo(few);
    if (outcome.trace().end().complete()) {
      assertThat(outcome.trace().calls()).isEqualTo(outcome.truth());
    } else {
      assertThat(outcome.trace().end().gaps()).anyMatch(gap -> gap.contains("untraced"));
      assertThat(paths(outcome.truth())).containsSubsequence(paths(outcome.trace().calls()));
    }
  }

  @Property(tries = 5000, seed = "5")
  void interruptsAreChildrenOfWhatTheyInterrupt(@ForAll long seed, @ForAll boolean scarce) {
    Options options =
        options(Options.ANY_DEPTH, "", scarce ? 10 : Options.ANY_NUMBER, Options.Extra.INTERRUPTS);
    Outcome outcome = run(seed, true, options, Set.of(), Options.ANY_NUMBER);

    assertThat(outcome.trace().calls()).isEqualTo(outcome.truth());
    assertThat(outcome.trace().end().complete()).isTrue();
  }

  @Property(tries = 2000, seed = "6")
  void withValuesEveryCallIsSeenToReturn(@ForAll long seed) {
    Options options = options(Options.ANY_DEPTH, "", Options.ANY_NUMBER, Options.Extra.VALUES);
    Outcome outcome = run(seed, true, options, Set.of(), Options.ANY_NUMBER);

    assertThat(outcome.trace().calls()).allMatch(call -> call.values().result() != null);
    assertThat(outcome.trace().calls().stream().map(call -> call.with(null)))
        .isEqualTo(outcome.truth());
  }
}
