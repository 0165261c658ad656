package dev.stacktrack.tracker;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.LineRow;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Crossings;
import dev.stacktrack.target.Handler;
import dev.stacktrack.target.Inspector;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import dev.stacktrack.target.Traps;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.Values;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Random;
import java.util.Set;

/**
 * Replays a list of instructions, and stops at those that have a breakpoint: often more than once.
 */
final class ReplayTarget implements Target, Code, Traps {
  private final RandomMachine machine;
  private final Crossings crossings;
  private final List<RandomMachine.Step> steps;
  private final Random random;
  private final Set<Address> planted = new HashSet<>();
  private final Set<Address> refusing;
  private final int capacity;
  private int at = -1;

  /** The most breakpoints that have stood at a time. */
  int most;

  ReplayTarget(
      RandomMachine machine,
      Crossings crossings,
      List<RandomMachine.Step> steps,
      Set<Address> refusing,
      int capacity,
      Random random) {
    this.capacity = capacity;
    this.machine = machine;
    this.crossings = crossings;
    this.steps = steps;
    this.refusing = refusing;
    this.random = random;
  }

  @Override
  public Stop awaitStop() {
    // As under QEMU, the step over a breakpoint may execute nothing.
    at += at >= 0 && random.nextInt(4) == 0 ? 0 : 1;
    while (at < steps.size() && !planted.contains(steps.get(at).hit().pc())) {
      at++;
    }
    return at < steps.size() ? steps.get(at).hit() : new Stop.Ended("exited", true);
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    assertThat(addresses).noneMatch(planted::contains);
    Set<Address> failed = new HashSet<>();
    for (Address address : addresses) {
      (refusing.contains(address) || planted.size() == capacity ? failed : planted).add(address);
    }
    most = Math.max(most, planted.size());
    return failed;
  }

  @Override
  public void remove(Collection<Address> addresses) {
    assertThat(planted).containsAll(addresses);
    planted.removeAll(addresses);
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return hit.task() == 1 ? OptionalLong.of(1) : OptionalLong.empty();
  }

  @Override
  public Address targetOf(Site site) {
    return steps.get(at).pointer();
  }

  @Override
  public Callee enteredBy(Site site, Address target) {
    return calleeAt(target);
  }

  @Override
  public Callee calleeAt(Address target) {
    return RandomMachine.callee(target);
  }

  @Override
  public Body body(Callee followed) {
    return machine.body(followed.entry());
  }

  @Override
  public Crossings crossings() {
    return crossings;
  }

  @Override
  public Traps traps() {
    return this;
  }

  @Override
  public Code code() {
    return this;
  }

  @Override
  public Address entryOf(Function function) {
    return function.address();
  }

  @Override
  public int returnAddressBytes() {
    return machine.returnAddressBytes;
  }

  @Override
  public boolean predicts(Function caller, Function callee) {
    return false;
  }

  @Override
  public boolean isFollowed(Address address) {
    return true;
  }

  @Override
  public boolean isExecutable(Address address) {
    return true;
  }

  @Override
  public boolean isSignalReturn(Address address) {
    return false;
  }

  /** The worst case: a frame that is gone leaves its return address in memory. */
  @Override
  public boolean mayReturnTo(Address base, Address returnAddress) {
    return true;
  }

  @Override
  public void resume() {}

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    return Optional.empty();
  }

  @Override
  public void close() {}

  @Override
  public Handler handlerAt(Stop.Hit entry) {
    return new Handler(calleeAt(steps.get(at).pointer()), true);
  }

  @Override
  public Address resumesAt(Stop.Hit exit) {
    return steps.get(at).pointer();
  }

  @Override
  public boolean forgetChangeable() {
    return !crossings.unwinds();
  }

  @Override
  public String whyUnknown(Callee callee) {
    return "unknown";
  }

  /** A call's result is the stack pointer after it. */
  @Override
  public Inspector inspector() {
    return new Inspector() {
      @Override
      public List<LineRow> lines(Function function) {
        return List.of();
      }

      @Override
      public Values arguments(Callee callee) {
        return new Values(List.of(), null);
      }

      @Override
      public String result(Callee callee) {
        return steps.get(at).hit().sp().toString();
      }
    };
  }

  @Override
  public Address targetAfter(Site site) {
    return null;
  }

  @Override
  public Callee calleeAround(Address instruction) {
    return null;
  }

  @Override
  public boolean follows(Function function) {
    return true;
  }
}
