package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Activation;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.CallKind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out, with no shadow stack, who has entered a function: a site that is no longer watched, a
 * library, or a signal. Where more than one could have, it names none.
 */
final class Arrivals {
  private final Target target;
  private final Code code;
  private final EdgeSet edges;
  private final Map<Address, OwnedSite> byPlace = new HashMap<>();
  private final Map<Address, OwnedSite> byReturnAddress = new HashMap<>();
  private final Map<Address, List<OwnedSite>> byOwner = new HashMap<>();
  private final List<OwnedSite> retiredJumps = new ArrayList<>();

  /** The functions with a jump of their own that a pointer can lead to. */
  private final List<Function> pointedTo = new ArrayList<>();

  private final Set<Address> retiredCalls = new HashSet<>();

  Arrivals(Target target, EdgeSet edges) {
    this.target = target;
    this.code = target.code();
    this.edges = edges;
  }

  /** Gives the site that another function has at the same place, if one has. */
  @Nullable OwnedSite learn(OwnedSite site) {
    OwnedSite other = byPlace.put(site.place(), site);
    byOwner.computeIfAbsent(site.owner().entry(), entry -> new ArrayList<>()).add(site);
    if (!site.site().isJump()) {
      byReturnAddress.put(site.site().instruction().end(), site);
    } else if (code.crossings().callbacks().contains(site.owner().entry())) {
      pointedTo.add(site.owner().function());
    }
    boolean shared =
        other != null
            && !other.owner().entry().equals(site.owner().entry())
            && other.owner().equals(code.calleeAt(other.owner().entry()));
    if (shared) {
      byReturnAddress.remove(site.site().instruction().end());
    }
    return shared ? other : null;
  }

  /** Drops what was known of libraries that are gone. */
  void forgetUnloaded() {
    Stream.of(byPlace.keySet(), byReturnAddress.keySet(), byOwner.keySet(), retiredCalls)
        .forEach(places -> places.removeIf(place -> !code.isFollowed(place)));
    retiredJumps.removeIf(site -> !code.isFollowed(site.place()));
  }

  /** A direct site, and the others of its function that would show the same edge. */
  List<OwnedSite> twinsOf(OwnedSite one) {
    return requireNonNull(byOwner.get(one.owner().entry())).stream()
        .filter(
            other ->
                other.equals(one)
                    || (one.site().callee() != null
                        && one.site().callee().equals(other.site().callee())
                        && one.site().kind() == other.site().kind()))
        .toList();
  }

  void noteRetired(OwnedSite site) {
    if (!site.site().isJump()) {
      retiredCalls.add(site.place());
    } else if (site.site().callee() == null) {
      retiredJumps.add(site);
    }
  }

  /** Whether no followed function lies below this one on its task's stack. */
  boolean beginsItsStack(Stop.Hit entry) {
    return target.framesOf(entry.task(), byReturnAddress::containsKey).stream()
        .skip(1)
        .noneMatch(frame -> byReturnAddress.containsKey(frame.pc()));
  }

  /** Adds the edge by which a function was entered, and tells whether it is a new one. */
  boolean explain(Callee callee, Stop.Hit hit) {
    OwnedSite call = byReturnAddress.get(hit.returnAddress());
    if (call == null) {
      boolean outside =
          !code.isFollowed(hit.returnAddress()) || code.isSignalReturn(hit.returnAddress());
      return outside && !mayBeJumpedTo(callee) && fromOutside(callee, hit);
    }
    Callee direct = call.site().callee();
    if (direct != null && direct.entry().equals(callee.entry())) {
      return false;
    }
    if (direct != null && direct.isLibraryLeaf()) {
      return !mayBeJumpedTo(callee)
          && edges.add(direct.function(), callee.function(), CallKind.CALLBACK);
    }
    Set<Function> reachable =
        retiredJumps.isEmpty()
            ? Set.of()
            : edges.withJumps(direct != null ? List.of(direct.function()) : pointedTo);
    // A jump leaves the registers as they were, and a call all but the stack pointer.
    List<OwnedSite> suspects =
        Stream.concat(direct == null ? Stream.of(call) : Stream.empty(), retiredJumps.stream())
            .filter(site -> site.equals(call) || reachable.contains(site.owner().function()))
            .filter(site -> callee.entry().equals(code.targetAfter(site.site())))
            .toList();
    if (suspects.size() != 1) {
      return false;
    }
    OwnedSite from = suspects.get(0);
    boolean plausible =
        from.equals(call)
            ? retiredCalls.contains(call.place()) && !followsAJump(callee)
            : !reachable.contains(callee.function());
    return plausible && edges.add(from.owner().function(), callee.function(), from.site().kind());
  }

  /**
   * A jump leaves the return address as it was, so that the jumper's caller seems to have called.
   */
  private boolean mayBeJumpedTo(Callee callee) {
    return followsAJump(callee)
        || retiredJumps.stream()
            .anyMatch(site -> callee.entry().equals(code.targetAfter(site.site())));
  }

  /** Whether known tail calls lead to it from a function that a pointer can lead to. */
  private boolean followsAJump(Callee callee) {
    return edges
        .withJumps(
            pointedTo.stream()
                .flatMap(each -> edges.calleesOf(each, CallKind.TAIL).stream())
                .toList())
        .contains(callee.function());
  }

  private boolean fromOutside(Callee callee, Stop.Hit hit) {
    boolean signal = code.isSignalReturn(hit.returnAddress());
    // After the handler's own frame comes the trampoline's, and then the one that was interrupted.
    int first = signal ? 2 : 1;
    List<Activation> frames =
        target.framesOf(hit.task(), pc -> code.isFollowed(pc) && !pc.equals(hit.returnAddress()));
    if (frames.size() <= first) {
      return false;
    }
    Address last = frames.get(frames.size() - 1).pc();
    Optional<Function> caller =
        signal && frames.size() == first + 1
            ? Optional.ofNullable(code.calleeAround(last)).map(Callee::function)
            : Optional.ofNullable(byReturnAddress.get(last)).flatMap(this::leafOf);
    return caller
        .filter(edges::has)
        .filter(
            known ->
                edges.add(known, callee.function(), signal ? CallKind.SIGNAL : CallKind.CALLBACK))
        .isPresent();
  }

  /** The library function that runs for a call, directly or after tail calls, if only one can. */
  private Optional<Function> leafOf(OwnedSite call) {
    Callee direct = call.site().callee();
    List<Function> entered =
        direct != null
            ? List.of(direct.function())
            : edges.calleesOf(call.owner().function(), call.site().kind());
    List<Function> leaves =
        edges.withJumps(entered).stream().filter(function -> !code.follows(function)).toList();
    return leaves.size() == 1 && !retiredCalls.contains(call.place())
        ? Optional.of(leaves.get(0))
        : Optional.empty();
  }
}
