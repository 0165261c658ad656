package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Site;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** An activation that was seen to begin, and has not been seen to end. */
final class Frame {
  /** A call through a pointer whose site was passed, and whose callee is yet to be entered. */
  record Expected(Site site, Callee callee) {}

  final Callee callee;

  /** The stack pointer before the call and after the return. Tail calls share their caller's. */
  final Address base;

  final Address returnAddress;

  /** Its index in the trace. */
  final int call;

  final int depth;

  /** Null unless its own calls are recorded. */
  @Nullable Plan plan;

  /** Whether all that happens is ignored until it returns. */
  boolean muted;

  /** Whether a breakpoint stands on its return address. */
  final boolean watched;

  @Nullable Expected expected;

  /** Whether the call is the parent process's, whose result this one's must not replace. */
  boolean isInherited;

  /** With a {@link Ration}, the breakpoints that stood for it last. */
  @Nullable Set<Address> ahead;

  Frame(
      Callee callee,
      Address base,
      Address returnAddress,
      int call,
      int depth,
      @Nullable Plan plan,
      boolean muted,
      boolean watched) {
    this.callee = callee;
    this.base = base;
    this.returnAddress = returnAddress;
    this.call = call;
    this.depth = depth;
    this.plan = plan;
    this.muted = muted;
    this.watched = watched;
  }

  boolean returnsTo(Address address, Address sp) {
    return returnAddress.equals(address) && base.equals(sp);
  }

  Frame inherited() {
    Frame copy = new Frame(callee, base, returnAddress, call, depth, plan, muted, watched);
    copy.isInherited = true;
    return copy;
  }
}
