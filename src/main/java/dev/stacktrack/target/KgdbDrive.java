package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Region;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Drives a kernel through kgdb, where the tracker's breakpoints can't simply be planted: see {@link
 * KgdbHazards}. They are kept here instead. One task at a time is walked from function to function,
 * and a hit is reported when it gets to one of them. In a safe function it runs to the next call,
 * jump or return; through those, and through unsafe functions, it is stepped with no breakpoint
 * standing, so that interrupts pass at full speed.
 */
final class KgdbDrive implements Drive, Traps {
  private static final long INTERRUPTS_ENABLED = 0x200;

  /** No function's frame is larger, and an interrupt's stack lies further off. */
  private static final long FRAME_BYTES = 4096;

  /** What the machine is doing. */
  private enum Leg {
    /** No task is followed. */
    FREE,
    /** The task executes one instruction. */
    STEP,
    /** The task runs until it is about to leave its function. */
    WITHIN,
    /** The task runs to a return address, and may sleep on the way. */
    RETURN
  }

  private final Debuggee debuggee;
  private final String currentTask;
  private final Images images;
  private final KgdbHazards hazards;
  private final Set<Address> heartbeat;
  private final Set<Address> taskEnds;
  private final Set<Address> roots = new HashSet<>();
  private final Set<Address> wanted = new HashSet<>();
  private final Set<Address> standing = new HashSet<>();
  private final Map<Region, Set<Address>> exits = new HashMap<>();
  private Attention attention = Attention.NONE;
  private Leg leg = Leg.FREE;
  private Set<Address> goals = Set.of();

  private Stop.@Nullable Hit last;
  private long thread;
  private @Nullable ClockReading clock;

  KgdbDrive(
      Debuggee debuggee,
      String currentTask,
      Images images,
      KernelSymbols symbols,
      Set<Address> taskEnds) {
    if (images.main().image().architecture().returnAddressBytes() == 0) {
      // There, a step with an interrupt pending stops in the handler, and never gets further.
      throw new Failure("kgdb can be used on x86-64 only; under QEMU, use QEMU's own stub");
    }
    Predicate<String> isSet =
        name ->
            symbols
                    .addressOf(name)
                    .flatMap(at -> debuggee.evaluate("*(char *) " + images.main().place(at)))
                    .orElse(0L)
                != 0;
    if (isSet.test("rodata_enabled") && !isSet.test("kernel_set_to_readonly")) {
      throw new Failure(
          "this kernel is about to write-protect its code, and kgdb could then never remove a breakpoint that is planted now; boot with rodata=off, or attach after the boot (`echo g >/proc/sysrq-trigger`)");
    }
    this.taskEnds = taskEnds;
    this.debuggee = debuggee;
    this.currentTask = currentTask;
    this.images = images;
    this.hazards = new KgdbHazards(images.main());
    // gdb can't halt a kernel that runs, so it has to stop by itself: this is called once a second.
    this.heartbeat =
        symbols
            .addressOf("second_overflow")
            .map(images.main()::place)
            .map(Set::of)
            .orElse(Set.of());
  }

  /** False if no breakpoint may stand there. */
  boolean addRoot(Address entry) {
    if (hazards.isForbidden(entry)) {
      return false;
    }
    roots.add(entry);
    return true;
  }

  @Override
  public Traps traps() {
    return this;
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    wanted.addAll(addresses);
    return Set.of();
  }

  @Override
  public void remove(Collection<Address> addresses) {
    addresses.forEach(wanted::remove);
  }

  @Override
  public void resume(Attention now) {
    attention = now;
    go();
  }

  @Override
  public Optional<Stop> take(Debuggee.Halt halt) {
    if (leg == Leg.STEP && halt.thread() == thread && clock == null && isPassing(halt.pc())) {
      step();
      return Optional.empty();
    }
    thread = halt.thread();
    Stop.Hit hit = debuggee.hit(halt, currentTask);
    Stop.Hit from = last;

    boolean ours = from != null && hit.task() == from.task();
    boolean arrived =
        switch (leg) {
          case FREE -> goals.contains(hit.pc());
          case STEP -> ours;
          case WITHIN ->
              ours
                  && goals.contains(hit.pc())
                  && Math.abs(hit.sp().minus(requireNonNull(from).sp())) < FRAME_BYTES;
          case RETURN ->
              ours && goals.contains(hit.pc()) && (clock == null || clock.returnsWith(hit));
        };
    if (!arrived) {
      if (leg == Leg.STEP) {
        throw new GdbLost("kgdb stopped another task while it stepped the traced one");
      }
      run(hit);
      return leg == Leg.WITHIN && !ours && goals.contains(hit.pc())
          ? Optional.of(
              new Stop.Gap(
                  "another task was stepped past a breakpoint, and the traced one may have passed it unseen"))
          : Optional.empty();
    }
    last = hit;
    if (clock == null || clock.isOver(hit)) {
      clock = ClockReading.beginningAt(hit, images.regionAt(hit.pc()));
    } else if (clock.triesAgainAt(hit) && !hazards.isForbidden(clock.returnAddress())) {
      start(Leg.RETURN, Set.of(clock.returnAddress()));
      return attention.until() == null ? Optional.of(clock.gap()) : Optional.empty();
    }
    if (wanted.contains(hit.pc())) {
      return Optional.of(hit);
    }
    go();
    return Optional.empty();
  }

  /** Whether the next step can follow at once. Each register that is read costs an exchange. */
  private boolean isPassing(Address pc) {
    Region region = images.regionAt(pc);
    return !wanted.contains(pc)
        && hazards.isUnsafe(pc)
        && (region == null || !region.start().equals(pc));
  }

  /** Starts the next leg, from where the last one ended. */
  private void go() {
    Stop.Hit at = last;
    Address until = attention.until();
    if (at == null || !attention.follows()) {
      clock = null;
      start(Leg.FREE, roots.stream().filter(wanted::contains).collect(Collectors.toSet()));
    } else if (until != null && !hazards.isUnsafe(until)) {
      clock = null;
      Set<Address> ends = new HashSet<>(taskEnds);
      ends.add(until);
      start(Leg.RETURN, ends);
    } else {
      walk(at);
    }
  }

  private void walk(Stop.Hit at) {
    Region region = images.regionAt(at.pc());
    boolean entering = region != null && region.start().equals(at.pc());
    String contextSwitch = images.main().image().architecture().kernel().contextSwitch();
    if (region != null && entering && region.symbol().equals(contextSwitch)) {
      start(Leg.RETURN, Set.of(at.returnAddress()));
    } else if (region == null
        || hazards.isUnsafe(at.pc())
        || exitsOf(region).isEmpty()
        || exitsOf(region).contains(at.pc())) {
      leg = Leg.STEP;
      step();
    } else {
      start(Leg.WITHIN, exitsOf(region));
    }
  }

  private void start(Leg next, Set<Address> itsGoals) {
    leg = next;
    goals = itsGoals;
    if (next != Leg.WITHIN) {
      exits.clear(); // Code may be patched meanwhile.
    }
    run(last);
  }

  /** Plants the leg's breakpoints, and lets the machine run from where a task stands. */
  private void run(Stop.@Nullable Hit at) {
    Set<Address> needed = new HashSet<>(goals);
    needed.addAll(leg == Leg.WITHIN ? Set.of() : heartbeat);
    // An interrupt that hit a breakpoint during gdb's own step would leave the trap flag set.
    if (at != null
        && needed.contains(at.pc())
        && (debuggee.evaluate("(int) $eflags").orElse(0L) & INTERRUPTS_ENABLED) != 0) {

      step();
    } else {
      keepOnly(needed);
      debuggee.start(MiCommand.resume());
    }
  }

  private void step() {
    keepOnly(Set.of());
    debuggee.start(MiCommand.stepInstruction());
  }

  private void keepOnly(Set<Address> needed) {
    debuggee.remove(standing.stream().filter(address -> !needed.contains(address)).toList());
    Set<Address> refused =
        debuggee.plant(needed.stream().filter(address -> !standing.contains(address)).toList());
    standing.clear();
    standing.addAll(needed);
    if (!refused.isEmpty()) {
      throw new Failure(
          "kgdb refuses a breakpoint at " + refused.iterator().next() + "; boot with rodata=off");
    }
  }

  /** The instructions by which control can leave a region; none if it can't be read. */
  private Set<Address> exitsOf(Region region) {
    return exits.computeIfAbsent(
        region,
        same -> {
          byte[] bytes = debuggee.read(region.start(), (int) region.size());
          Set<Address> found = new HashSet<>();
          for (Instruction each :
              images.main().image().architecture().decode(bytes, region.start(), false)) {
            Address target = each.target();
            boolean staysHome =
                each.flow() == Instruction.Flow.JUMP
                    ? target != null && region.contains(target)
                    : each.flow() != Instruction.Flow.CALL && each.continues();
            boolean runsOn =
                each.continues()
                    && each.flow() != Instruction.Flow.TRAP
                    && !region.contains(each.end());
            if (!staysHome || runsOn) {
              found.add(each.address());
            }
          }
          return bytes.length == region.size() ? found : Set.of();
        });
  }
}
