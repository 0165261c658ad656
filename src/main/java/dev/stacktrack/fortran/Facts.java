package dev.stacktrack.fortran;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the statements of one routine say, before aliases and calls are followed. */
final class Facts {
  /**
   * What is read of {@code target} is read of {@code source}; unless it is a copy, what is written
   * too.
   */
  record Alias(Member target, Member source, boolean isCopy) {}

  /**
   * An actual argument, with no member if it is an expression, and the procedure that it may be.
   */
  record Actual(
      @Nullable String keyword,
      ValueType type,
      @Nullable Member member,
      String spelled,
      @Nullable Symbol procedure) {
    Actual as(@Nullable String other) {
      return new Actual(other, type, member, spelled, procedure);
    }
  }

  /**
   * A call of one procedure that it may be.
   *
   * @param target a routine, or a variable that holds one
   * @param declared the interface by which the arguments are matched, if there is one
   * @param result stands for a function's result in the caller
   */
  record Invocation(
      @Nullable Symbol target,
      String name,
      @Nullable Routine declared,
      List<Actual> actuals,
      @Nullable Variable result,
      Statement statement) {}

  final Routine routine;
  final Map<Member, Touch> touches = new LinkedHashMap<>();

  /** Each with the place that makes it. */
  final Map<Alias, Touch> aliases = new LinkedHashMap<>();

  final List<Invocation> calls = new ArrayList<>();

  /** Procedures that are given to procedure pointers: the variable, and then what it gets. */
  final List<Map.Entry<Variable, Symbol>> pointings = new ArrayList<>();

  /** The internal procedures that it names and doesn't call itself. */
  final Set<Routine> handedOn = new LinkedHashSet<>();

  /** By each {@code select type}: its name, and what that stands for. */
  final Map<Scope, Map.Entry<String, Actual>> selectors = new HashMap<>();

  /** The names that are indices of a constructor, a forall or a do concurrent just now. */
  final Set<String> indices = new HashSet<>();

  /** Those that each open do and forall construct added. */
  final Deque<List<String>> loops = new ArrayDeque<>();

  Facts(Routine routine) {
    this.routine = routine;
  }

  /** The dummy of each actual argument, by position and keyword; null where there is none. */
  static List<@Nullable Variable> dummiesOf(List<Actual> actuals, Routine callee) {
    List<@Nullable Variable> dummies = new ArrayList<>(actuals.size());
    for (Actual actual : actuals) {
      Variable dummy =
          actual.keyword == null && dummies.size() < callee.dummies.size()
              ? callee.dummies.get(dummies.size())
              : null;
      for (int i = 0; actual.keyword != null && i < callee.dummies.size(); i++) {
        dummy = callee.dummies.get(i).name.equals(actual.keyword) ? callee.dummies.get(i) : dummy;
      }
      dummies.add(dummy);
    }
    return dummies;
  }
}
