package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.CallKind;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/**
 * Finds each edge of a program's run once. A function's sites get breakpoints when it is first
 * called, and each goes when it has nothing more to show: a direct site at its first hit, and a
 * site with a pointer after some hits with no new target. What those would miss from then on is
 * mostly caught at the entries of the functions whose address is taken.
 */
final class EdgeTracker implements Follower {
  private static final int STALE_HITS_AT_A_SITE = 8;
  private static final int STALE_HITS_AT_AN_ENTRY = 2;

  /** A conditional jump whose site was passed. It was taken if its callee is hit next. */
  private record Maybe(OwnedSite from, Callee callee) {}

  /** A run of a root, until its task gets to this return address with this stack pointer. */
  private record Scope(Address returnAddress, Address base) {}

  private final Target target;
  private final Code code;
  private final Options options;
  private final EdgeSet edges;
  private final Breakpoints breakpoints;
  private final Arrivals arrivals;
  private final Map<Address, Callee> roots = new HashMap<>();
  private final Map<Long, Scope> scopes = new HashMap<>();
  private final Set<Address> explored = new HashSet<>();
  private final Map<Address, OwnedSite> watched = new HashMap<>();
  private final Map<Address, Integer> staleSiteHits = new HashMap<>();
  private final Map<Address, Integer> staleEntryHits = new HashMap<>();
  private final Map<Long, Maybe> maybes = new HashMap<>();
  private final Set<Long> threadsSeen = new HashSet<>();
  private long runsWanted;

  EdgeTracker(Target target, List<Function> roots, Options options, EdgeSet edges) {
    this.target = target;
    this.code = target.code();
    this.options = options;
    this.edges = edges;
    this.runsWanted = options.runs();
    this.breakpoints = new Breakpoints(target.traps(), Options.ANY_NUMBER, this::needs);
    this.arrivals = new Arrivals(target, edges);
    for (Function root : roots) {
      Address entry = code.entryOf(root);
      this.roots.put(entry, requireNonNull(code.calleeAt(entry)));
    }
  }

  @Override
  public void arm() {
    if (options.has(Options.Extra.RUNS_IN_PROGRESS)) {
      target.tasks().forEach(this::adopt);
    }

    breakpoints.ensure(roots.keySet());
    plantAll();
    settle();
  }

  @Override
  public void onHit(Stop.Hit hit) {
    Address pc = hit.pc();
    Scope scope = scopes.get(hit.task());
    // Above the root's frame, a longjmp or an exception has left it.
    if (scope != null
        && (hit.sp().isAbove(scope.base)
            || (hit.sp().equals(scope.base) && pc.equals(scope.returnAddress)))
        && hit.sp().isWithin(scope.base, Run.CALLERS_BYTES)) {
      onGone(hit.task());
    }
    Maybe maybe = maybes.remove(hit.task());
    if (maybe != null) {
      settleMaybe(maybe, pc);
    }
    if (!scopes.containsKey(hit.task()) && runsWanted > 0 && roots.containsKey(pc)) {
      runsWanted--;
      edges.addRoot(requireNonNull(roots.get(pc)).function());
      explore(requireNonNull(roots.get(pc)));
      open(hit);
      plantAll();
    } else if (isInScope(hit.task()) && watchesEntry(pc)) {
      arrive(hit);
    }
    OwnedSite site = isInScope(hit.task()) ? watched.get(pc) : null;
    if (site != null) {
      pass(site, hit);
    }
    breakpoints.dismiss(pc);
    settle();
  }

  @Override
  public void onSignal(Stop.Hit at) {
    if (needs(at.pc()) && !target.traps().isHitAfterSignal(at.pc())) {
      onHit(at);
    }
  }

  @Override
  public void onFork(long parent, long child) {
    Optional.ofNullable(scopes.get(parent)).ifPresent(scope -> scopes.put(child, scope));
    if (!scopes.containsKey(child) && isInScope(parent)) {
      scopes.put(child, new Scope(Address.ZERO, new Address(-1)));
    }
  }

  @Override
  public void onGone(long task) {
    scopes.remove(task);
    if (!isActive()) {
      breakpoints.dismissAll();
    }
  }

  @Override
  public void onLoad() {
    if (code.forgetChangeable()) {
      arrivals.forgetUnloaded();
      explored.removeIf(entry -> !code.isFollowed(entry));
      watched.keySet().removeIf(address -> !code.isFollowed(address));
      staleSiteHits.keySet().removeIf(address -> !code.isFollowed(address));
      staleEntryHits.keySet().removeIf(address -> !code.isFollowed(address));
      breakpoints.dismissAll();
      plantAll();
      settle();
    }
  }

  @Override
  public boolean isDone() {
    return runsWanted <= 0 && scopes.isEmpty();
  }

  @Override
  public boolean hasBegun() {
    return !edges.functions().isEmpty();
  }

  private void adopt(long task) {
    List<InProgress.Entry> frames = InProgress.of(target, task, roots.keySet(), edges::gap);
    for (int i = 0; i < frames.size(); i++) {
      Callee callee = frames.get(i).callee();
      if (frames.get(i).certain()) {
        edges.add(frames.get(i - 1).callee().function(), callee.function(), CallKind.DIRECT);
      } else {
        edges.addRoot(callee.function());
      }
      explore(callee);
    }
    threadsSeen.add(task);
    if (!frames.isEmpty() && !target.isLaterThread(task)) {
      runsWanted--;
      open(frames.get(0).hit());
    }
  }

  private void open(Stop.Hit entry) {
    scopes.put(entry.task(), new Scope(entry.returnAddress(), code.baseOf(entry)));
    if (code.isExecutable(entry.returnAddress())) {
      breakpoints.ensure(List.of(entry.returnAddress()));
    }
  }

  private boolean isInScope(long task) {
    return scopes.containsKey(task)
        || (options.has(Options.Extra.THREADS) && target.isLaterThread(task));
  }

  /** With other threads in scope, one may run at any time. */
  private boolean isActive() {
    return !scopes.isEmpty() || options.has(Options.Extra.THREADS);
  }

  private void plantAll() {
    if (isActive()) {
      breakpoints.ensure(watched.keySet());
      breakpoints.ensure(code.crossings().callbacks().stream().filter(this::watchesEntry).toList());
    }
  }

  private boolean watchesEntry(Address address) {
    return code.crossings().callbacks().contains(address)
        && staleEntryHits.getOrDefault(address, 0) < STALE_HITS_AT_AN_ENTRY;
  }

  private boolean needs(Address address) {
    if (isActive() && (watched.containsKey(address) || watchesEntry(address))) {
      return true;
    }
    return (runsWanted > 0 && roots.containsKey(address))
        || scopes.values().stream().anyMatch(scope -> scope.returnAddress.equals(address))
        || maybes.values().stream()
            .anyMatch(
                maybe ->
                    maybe.callee.entry().equals(address)
                        || maybe.from.site().instruction().end().equals(address));
  }

  private void explore(Callee callee) {
    if (callee.nature() == Callee.Nature.UNKNOWN) {
      edges.gap(callee.missing(code));
    }
    if (!callee.isFollowed() || !explored.add(callee.entry())) {
      return;
    }
    Body body = code.body(callee);
    if (!body.whole()) {
      edges.gap(callee.unreadable());
    }
    for (Site site : body.sites()) {
      OwnedSite owned = OwnedSite.of(callee, site, body);
      OwnedSite other = arrivals.learn(owned);
      if (other == null) {
        watched.put(owned.place(), owned);
        breakpoints.ensure(List.of(owned.place()));
      } else {
        // With no stack, nothing tells which of the two is running there.
        retire(other);
        edges.gap(
            callee.function().id()
                + " and "
                + other.owner().function().id()
                + " share code, whose later calls are missing");
      }
    }
  }

  private void pass(OwnedSite from, Stop.Hit hit) {
    Site site = from.site();
    Address goal = site.callee() == null ? code.targetOf(site) : null;
    Callee callee = goal == null ? site.callee() : code.enteredBy(site, goal);
    if (callee == null) {
      if (goal != null && site.isJump() && from.owner().equals(code.calleeAround(goal))) {
        retire(from); // It is a switch.
      } else {
        noteStale(from);
      }
    } else if (from.isConditional()) {
      maybes.put(hit.task(), new Maybe(from, callee));
      breakpoints.ensure(List.of(callee.entry()));
      breakpoints.ensure(
          site.instruction().length() == 0 ? List.of() : List.of(site.instruction().end()));
    } else {
      found(from, callee);
    }
  }

  private void settleMaybe(Maybe maybe, Address next) {
    breakpoints.dismiss(maybe.callee.entry());
    breakpoints.dismiss(maybe.from.site().instruction().end());
    if (next.equals(maybe.callee.entry())) {
      found(maybe.from, maybe.callee);
    } else if (!next.equals(maybe.from.place())) {
      noteStale(maybe.from);
    }
  }

  private void found(OwnedSite from, Callee callee) {
    boolean isNew = edges.add(from.owner().function(), callee.function(), from.site().kind());
    explore(callee);
    if (from.site().callee() != null || from.site().kind() == CallKind.DIRECT) {
      arrivals.twinsOf(from).forEach(this::retire);
    } else if (isNew) {
      staleSiteHits.remove(from.place());
    } else {
      noteStale(from);
    }
  }

  private void noteStale(OwnedSite from) {
    if (staleSiteHits.merge(from.place(), 1, Integer::sum) >= STALE_HITS_AT_A_SITE) {
      retire(from);
      arrivals.noteRetired(from);
      edges.noteRetired(from.owner(), from.place());
    }
  }

  private void retire(OwnedSite site) {
    watched.remove(site.place());
    breakpoints.dismiss(site.place());
  }

  private void arrive(Stop.Hit hit) {
    Callee callee = code.calleeAt(hit.pc());
    if (callee == null) {
      return;
    }
    boolean isThreadStart =
        !scopes.containsKey(hit.task())
            && threadsSeen.add(hit.task())
            && arrivals.beginsItsStack(hit);
    boolean isNew =
        isThreadStart ? edges.addRoot(callee.function()) : arrivals.explain(callee, hit);
    edges.addFunction(callee.function());
    explore(callee);
    // The first hit after a site has shown the edge is no sign that there is nothing more.
    staleEntryHits.merge(hit.pc(), isNew ? 0 : 1, isNew ? (old, zero) -> zero : Integer::sum);
  }

  private void settle() {
    if (!breakpoints.flush()) {
      throw new Failure(
          "the target holds too few breakpoints for --edges; give --max-breakpoints "
              + breakpoints.capacity()
              + " too");
    }
    breakpoints
        .refused()
        .forEach(address -> edges.gap("the target refused a breakpoint on " + address));
  }
}
