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
      new Crossings(
          false,
          Set.of(),
          Set.of(),
          Set.of(RandomMachine.INTERRUPT_ENTRY),
          Set.of(RandomMachine.INTERRUPT_EXIT));

  private record Outcome(List<Call> truth, Trace trace) {}

  private static Outcome run(
      long seed, boolean kernel, int depth, String skip, Set<Address> refusing) {
    Random random = new Random(seed);
    RandomMachine machine = new RandomMachine(random, kernel);
    RandomMachine.Execution ours = machine.new Execution(1);
    Deque<RandomMachine.Step> others = new ArrayDeque<>(machine.new Execution(2).steps);
    List<RandomMachine.Step> steps = new ArrayList<>();
    for (RandomMachine.Step step : ours.steps) {
      while (!others.isEmpty() && random.nextBoolean()) {
        steps.add(others.remove());
      }
      steps.add(step);
    }
    Crossings crossings =
        kernel ? KERNEL : new Crossings(true, Set.of(), machine.landings(), Set.of(), Set.of());
    Options options = new Options(1, depth, List.of(new Glob(skip)), Options.ALL, false);
    Trace trace =
        new Recording(
                new ReplayTarget(machine, crossings, steps, refusing, random),
                List.of(ours.calls.get(0).function()),
                options,
                Messages.NONE)
            .record(new Trace.Subject("m", null, null, null, List.of(), null), () -> {});
    return new Outcome(ours.calls, trace);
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
}
