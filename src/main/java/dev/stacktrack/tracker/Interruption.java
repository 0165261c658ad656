package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Crossings;
import dev.stacktrack.target.Stop;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * An interrupt or exception that a task is serving. Its own run waits meanwhile; if interrupts are
 * recorded, the handler has a run of its own.
 */
final class Interruption {
  /** How far above the stack pointer at an interrupt's entry its saved state can lie. */
  private static final int FRAME_BYTES = 512;

  private final Context context;
  private final Address sp;
  private @Nullable Callee awaited;
  private @Nullable Run handler;

  Interruption(Context context, Stop.Hit entry) {
    this.context = context;
    this.sp = entry.sp();
    context.breakpoints().ensure(context.code().crossings().interruptExits());
    context.breakpoints().ensure(context.code().crossings().taskEnds());
  }

  /** Has a run begin when the handler is entered, which may be at this very hit. */
  void record(Callee callee, Run run, Stop.Hit entry) {
    awaited = callee;
    handler = run;
    context.breakpoints().ensure(List.of(callee.entry()));
    isEndedBy(entry);
  }

  /** The handler's run, while it lasts. */
  @Nullable Run running() {
    return awaited == null ? handler : null;
  }

  boolean needs(Address address) {
    Run run = running();
    return run != null ? run.needs(address) : needs().contains(address);
  }

  /** The breakpoints that it needs while no handler's run lasts. */
  Set<Address> needs() {
    Crossings crossings = context.code().crossings();
    Set<Address> needs = new HashSet<>(crossings.interruptExits());
    needs.addAll(awaited == null ? crossings.taskEnds() : Set.of(awaited.entry()));
    return needs;
  }

  /** Takes a hit, and tells whether the task returns from the interrupt with it. */
  boolean isEndedBy(Stop.Hit hit) {
    Run run = handler;
    if (run != null && awaited != null && awaited.entry().equals(hit.pc())) {
      run.begin(awaited, hit);
      awaited = null;
    } else if (run != null && awaited == null) {
      run.onHit(hit);
    } else {
      return context.code().crossings().interruptExits().contains(hit.pc())
          && hit.sp().isWithin(sp, FRAME_BYTES);
    }
    if (run.isOver()) {
      handler = null;
      context.breakpoints().ensure(needs());
    }
    return false;
  }
}
