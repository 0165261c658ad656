package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Facts.Actual;
import dev.stacktrack.fortran.Facts.Alias;
import dev.stacktrack.fortran.Facts.Invocation;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Works out what each routine does to its arguments, callees first, until nothing changes. A use of
 * a global variable means the same in every caller, so it goes straight to one table; handing it up
 * would take time in the square of a program's size.
 */
final class Summaries {
  /** What a caller needs to know of a routine. */
  record Summary(Map<Member, Touch> touches, Map<Alias, Touch> aliases) {
    static final Summary NONE = new Summary(Map.of(), Map.of());

    /** It only ever grows, so this tells whether it has. */
    long weight() {
      return aliases.size()
          + touches.values().stream()
              .mapToLong(touch -> 1 + Integer.bitCount(touch.access()))
              .sum();
    }
  }

  final Map<Member, Touch> globalTouches = new LinkedHashMap<>();
  final Aliases globalAliases = new Aliases();
  private final Reach reach;
  private final Warnings warnings;
  private final Map<Routine, Summary> summaries = new HashMap<>();

  Summaries(Reach reach, Warnings warnings) {
    this.reach = reach;
    this.warnings = warnings;
    Map<Routine, Set<Routine>> callees = new HashMap<>();
    Map<Routine, List<Routine>> callers = new HashMap<>();
    reach.facts.forEach(
        (routine, facts) -> {
          Set<Routine> its = new LinkedHashSet<>(facts.handedOn);
          facts.calls.forEach(call -> its.addAll(reach.targets(call)));
          its.retainAll(reach.facts.keySet());
          callees.put(routine, its);
          its.forEach(
              callee -> callers.computeIfAbsent(callee, fresh -> new ArrayList<>()).add(routine));
        });
    Map<Routine, Integer> ranks = calleesFirst(reach.facts.keySet(), callees);
    TreeMap<Integer, Routine> work = new TreeMap<>();
    ranks.forEach((routine, rank) -> work.put(rank, routine));
    // In sweeps, so that a routine with many callees in a cycle is not done anew after each.
    for (int rank = -1; !work.isEmpty(); ) {
      rank = Objects.requireNonNullElse(work.higherKey(rank), work.firstKey());
      Routine routine = requireNonNull(work.remove(rank));
      Summary now = summarise(requireNonNull(reach.facts.get(routine)));
      if (now.weight() > of(routine).weight()) {
        callers
            .getOrDefault(routine, List.of())
            .forEach(caller -> work.put(requireNonNull(ranks.get(caller)), caller));
      }
      summaries.put(routine, now);
    }
  }

  Summary of(Routine routine) {
    return summaries.getOrDefault(routine, Summary.NONE);
  }

  private static Map<Routine, Integer> calleesFirst(
      Set<Routine> all, Map<Routine, Set<Routine>> callees) {
    Map<Routine, Integer> ranks = new HashMap<>();
    Set<Routine> seen = new HashSet<>();
    Deque<Map.Entry<Routine, Iterator<Routine>>> path = new ArrayDeque<>();
    for (Iterator<Routine> roots = all.iterator(); roots.hasNext() || !path.isEmpty(); ) {
      Iterator<Routine> next = path.isEmpty() ? roots : path.element().getValue();
      if (!next.hasNext()) {
        ranks.put(path.pop().getKey(), ranks.size());
        continue;
      }
      Routine routine = next.next();
      if (seen.add(routine)) {
        path.push(Map.entry(routine, requireNonNull(callees.get(routine)).iterator()));
      }
    }
    return ranks;
  }

  private Summary summarise(Facts facts) {
    Map<Member, Touch> touches = new LinkedHashMap<>(facts.touches);
    Aliases aliases = new Aliases();
    facts.aliases.forEach(aliases::add);
    for (Invocation call : facts.calls) {
      List<Routine> targets = reach.targets(call);
      if (targets.isEmpty()) {
        unknown(facts.routine, call, touches);
      }
      for (Routine callee : targets) {
        if (reach.facts.containsKey(callee)) {
          apply(callee, bindings(facts.routine, call, callee, touches), touches, aliases);
        } else {
          handOver(facts.routine, call, callee, touches);
        }
      }
    }
    facts.handedOn.forEach(callee -> apply(callee, Map.of(), touches, aliases));
    aliases.spread(touches);

    Scope own = facts.routine.scope;
    Predicate<Variable> outlives =
        variable ->
            variable.isGlobal()
                || variable.isDummy
                || variable.isResult
                || variable.scope.unit() != own;
    Summary summary = new Summary(new LinkedHashMap<>(), new LinkedHashMap<>());
    int depth = reach.depths.getOrDefault(facts.routine, 0);
    touches.forEach(
        (member, touch) -> {
          if (member.root().isGlobal()) {
            globalTouches.merge(member, touch.further(depth), Touch::merged);
          } else if (outlives.test(member.root())) {
            summary.touches.put(member, touch);
          }
        });
    aliases
        .among(outlives)
        .forEach(
            (alias, place) -> {
              if (alias.target().root().isGlobal() && alias.source().root().isGlobal()) {
                globalAliases.add(alias, place);
              } else {
                summary.aliases.put(alias, place);
              }
            });
    return summary;
  }

  /**
   * The caller's member for each dummy and the result; none for a dummy that gets an expression.
   */
  private Map<Variable, Member> bindings(
      Routine caller, Invocation call, Routine callee, Map<Member, Touch> touches) {
    Map<Variable, Member> bound = new HashMap<>();
    // Keywords are those of the interface that the caller sees.
    Routine declared =
        call.declared() != null && call.declared().dummies.size() == callee.dummies.size()
            ? call.declared()
            : callee;
    List<@Nullable Variable> dummies = Facts.dummiesOf(call.actuals(), declared);
    for (int i = 0; i < dummies.size(); i++) {
      Actual actual = call.actuals().get(i);
      Member member = actual.member();
      Variable dummy =
          dummies.get(i) == null
              ? null
              : callee.dummies.get(declared.dummies.indexOf(dummies.get(i)));
      if (member != null && dummy != null) {
        bound.put(dummy, member);
      }
      // Being passed so resets a variable, even if the routine then does nothing with it.
      boolean resets =
          dummy != null
              && dummy.has("out")
              && (!actual.type().isDerived() || !reach.mentions(callee, dummy));
      if (member != null && (dummy == null || resets || !actual.type().isDerived())) {
        touches.merge(
            member,
            new Touch(
                !resets ? 0 : requireNonNull(dummy).has("pointer") ? Access.SET : Access.WRITE,
                caller,
                call.statement(),
                actual.spelled(),
                0),
            Touch::merged);
      }
    }
    if (callee.result != null && call.result() != null) {
      bound.put(callee.result, Member.of(call.result()));
    }
    return bound;
  }

  private void apply(
      Routine callee, Map<Variable, Member> bound, Map<Member, Touch> touches, Aliases aliases) {
    Summary summary = of(callee);
    java.util.function.Function<Member, @Nullable Member> inCaller =
        member -> {
          Variable root = member.root();
          Member actual = bound.get(root);
          boolean isCallees =
              root == callee.result || root.scope == callee.scope || callee.dummies.contains(root);
          return actual != null ? actual.followedBy(member, 0) : isCallees ? null : member;
        };
    summary.touches.forEach(
        (member, touch) -> {
          Member own = inCaller.apply(member);
          // A dummy with the value attribute is a copy.
          boolean isCopy =
              member.root().has("value")
                  && bound.containsKey(member.root())
                  && !member.passesPointer(0);
          if (own != null && !(isCopy && (touch.access() & Access.READING) == 0)) {
            touches.merge(
                own,
                touch
                    .with(isCopy ? touch.access() & ~Access.WRITING : touch.access())
                    .further(callee.isInternal() ? 0 : 1),
                Touch::merged);
          }
        });
    summary.aliases.forEach(
        (alias, place) -> {
          Member target = inCaller.apply(alias.target());
          Member source = inCaller.apply(alias.source());
          if (target != null && source != null) {
            aliases.add(new Alias(target, source, alias.isCopy()), place.further(1));
          }
        });
  }

  /**
   * For a routine that is left out: a plain variable is still needed for the call, by its intent.
   */
  private static void handOver(
      Routine caller, Invocation call, Routine callee, Map<Member, Touch> touches) {
    byIntent(caller, call, callee, actual -> !actual.type().isDerived(), touches);
  }

  private void unknown(Routine caller, Invocation call, Map<Member, Touch> touches) {
    String why =
        call.target() == null
            ? "no source has the procedure " + call.name()
            : "what " + call.name() + " points to is not known";
    warnings.once(call.statement(), why + ", so its arguments count as used whole");
    byIntent(caller, call, call.declared(), actual -> true, touches);
  }

  private static void byIntent(
      Routine caller,
      Invocation call,
      @Nullable Routine declared,
      Predicate<Actual> counts,
      Map<Member, Touch> touches) {
    List<@Nullable Variable> dummies =
        declared == null ? null : Facts.dummiesOf(call.actuals(), declared);
    for (int i = 0; i < call.actuals().size(); i++) {
      Actual actual = call.actuals().get(i);
      Variable dummy = dummies == null ? null : dummies.get(i);
      boolean onlyIn = dummy != null && (dummy.has("in") || dummy.has("value"));
      boolean onlyOut = dummy != null && dummy.has("out");
      boolean writes =
          onlyOut || (dummy != null && dummy.has("inout")) || (!onlyIn && call.result() == null);
      if (actual.member() != null && counts.test(actual)) {
        writes &=
            !actual.member().root().has("in")
                || actual.member().root().has("pointer")
                || actual.member().passesPointer(0);
        int access = (onlyOut ? 0 : Access.READ) | (writes ? Access.WRITE : 0);
        touches.merge(
            actual.member(),
            new Touch(access, caller, call.statement(), actual.spelled(), 0),
            Touch::merged);
      }
    }
  }
}
