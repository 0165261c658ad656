package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Facts.Actual;
import dev.stacktrack.fortran.Facts.Invocation;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routines that some may call, directly or not, with the facts of each. */
final class Reach {
  private final Project project;
  private final Types types;
  private final Settings settings;
  private final Predicate<Routine> followed;

  /** Nearest first. */
  final Map<Routine, Facts> facts = new LinkedHashMap<>();

  final Map<Routine, Integer> depths = new HashMap<>();

  /** What each procedure pointer and dummy procedure is given, anywhere. */
  private final Map<Variable, Set<Symbol>> held = new HashMap<>();

  private final Deque<Routine> work = new ArrayDeque<>();
  private final Set<Scope> checked = new HashSet<>();

  Reach(
      Project project,
      Types types,
      Settings settings,
      Predicate<Routine> followed,
      List<Routine> roots) {
    this.project = project;
    this.types = types;
    this.settings = settings;
    this.followed = followed;
    roots.forEach(root -> depths.put(root, 0));
    work.addAll(roots);
    while (!work.isEmpty()) {
      visit(work.remove());
    }
  }

  private void visit(Routine routine) {
    check(routine.scope);
    Facts own = Executable.factsOf(routine, project, types);
    facts.put(routine, own);
    own.pointings.forEach(each -> hold(each.getKey(), each.getValue(), routine));
    for (Invocation call : own.calls) {
      List<@Nullable Variable> dummies =
          call.target() instanceof Routine callee ? Facts.dummiesOf(call.actuals(), callee) : null;
      if (call.target() instanceof Routine callee) {
        meet(callee, routine);
      }
      for (int i = 0; i < call.actuals().size(); i++) {
        Actual actual = call.actuals().get(i);
        Variable dummy = dummies == null ? null : dummies.get(i);
        if (actual.procedure() != null) {
          hold(
              dummy != null ? dummy : new Variable("", routine.scope), actual.procedure(), routine);
        }
      }
    }
  }

  /** A procedure that is handed on counts as called by the routine that names it. */
  private void hold(Variable holder, Symbol procedure, Routine namer) {
    Symbol body = procedure instanceof Routine routine ? project.bodyOf(routine) : procedure;
    if (body != null) {
      held.computeIfAbsent(holder, fresh -> new LinkedHashSet<>()).add(body);
    }
    if (body instanceof Routine routine) {
      meet(routine, namer);
      if (routine.isInternal()) {
        // Only its host can tell what its uses of the host's variables mean.
        requireNonNull(facts.get(namer)).handedOn.add(routine);
      }
    }
  }

  private void meet(Routine callee, Routine caller) {
    if (isFollowed(callee)
        && depths.putIfAbsent(callee, depths.getOrDefault(caller, 0) + 1) == null) {
      work.add(callee);
    }
  }

  boolean isFollowed(Routine routine) {
    return followed.test(routine)
        && routine.module().filter(module -> settings.excludes(module)).isEmpty();
  }

  /** Whether a statement of a routine that was reached uses a dummy or passes it on. */
  boolean mentions(Routine routine, Variable dummy) {
    Facts its = requireNonNull(facts.get(routine));
    return !routine.scope.inner.isEmpty()
        || Stream.of(
                its.touches.keySet().stream(),
                its.aliases.keySet().stream().map(Facts.Alias::source),
                its.calls.stream().flatMap(call -> call.actuals().stream()).map(Actual::member))
            .flatMap(members -> members)
            .anyMatch(member -> member != null && member.root() == dummy);
  }

  /** The routines that a call may enter; none if no source has one. */
  List<Routine> targets(Invocation call) {
    if (!(call.target() instanceof Variable holder)) {
      return call.target() == null ? List.of() : List.of((Routine) call.target());
    }
    List<Symbol> all = new ArrayList<>(List.of(holder));
    Set<Symbol> seen = new HashSet<>(all);
    for (int i = 0; i < all.size(); i++) {
      if (all.get(i) instanceof Variable each) {
        held.getOrDefault(each, Set.of()).stream().filter(seen::add).forEach(all::add);
      }
    }
    return all.stream().filter(Routine.class::isInstance).map(Routine.class::cast).toList();
  }

  /** Warns of what is amiss in the scopes from which a routine takes its names. */
  private void check(Scope start) {
    Deque<Scope> left =
        new ArrayDeque<>(start.inner.stream().filter(inner -> inner.routine == null).toList());
    for (left.add(start); !left.isEmpty(); ) {
      Scope scope = left.remove();
      if (checked.add(scope) && !settings.excludes(scope)) {
        project.report(scope);
        Optional.ofNullable(scope.host).ifPresent(left::add);
        scope.uses.stream()
            .filter(use -> !settings.excludedModules().contains(use.module()))
            .map(project::moduleOf)
            .filter(Objects::nonNull)
            .forEach(left::add);
      }
    }
  }
}
