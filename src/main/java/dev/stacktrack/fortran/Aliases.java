package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Facts.Alias;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** A set of aliases. They hold throughout their routine, whatever the order of its statements. */
final class Aliases {
  private final Map<Alias, Touch> all = new LinkedHashMap<>();
  private final Map<Variable, List<Alias>> byTarget = new HashMap<>();

  boolean add(Alias alias, Touch place) {
    boolean isNew = !alias.target().equals(alias.source()) && all.putIfAbsent(alias, place) == null;
    if (isNew) {
      byTarget.computeIfAbsent(alias.target().root(), fresh -> new ArrayList<>(1)).add(alias);
    }
    return isNew;
  }

  Map<Alias, Touch> all() {
    return all;
  }

  /** Adds the uses that these imply of what they are aliases of. */
  void spread(Map<Member, Touch> touches) {
    Deque<Member> work = new ArrayDeque<>(all.isEmpty() ? List.of() : touches.keySet());
    while (!work.isEmpty()) {
      Member member = work.pop();
      Touch touch = requireNonNull(touches.get(member));
      for (Alias alias : byTarget.getOrDefault(member.root(), List.of())) {
        int access = accessThrough(alias, member, touch.access());
        if (access < 0) {
          continue;
        }
        Member behind = alias.source().followedBy(member, alias.target().components().size());
        Touch before = touches.get(behind);
        Touch now = touches.merge(behind, touch.with(access), Touch::merged);
        if (before == null || !before.equals(now)) {
          work.add(behind);
        }
      }
    }
  }

  /** What a use of a member does to an alias's source; -1 if nothing. */
  private static int accessThrough(Alias alias, Member member, int access) {
    int length = alias.target().components().size();
    int left = access;
    if (!member.startsWith(alias.target())) {
      left = alias.target().startsWith(member) && (access & Access.READ) != 0 ? Access.READ : -1;
    } else if (alias.isCopy()) {
      left &= member.passesPointer(length) ? ~Access.SET : Access.READING;
    } else if (member.components().size() == length
        && (member.last().has("pointer") || member.last().name.isEmpty())) {
      // Pointing a pointer, or a function's result, elsewhere does nothing to its target.
      left &= ~Access.SET;
    }
    return left == 0 && access != 0 ? -1 : left;
  }

  /** Those among variables that outlive the routine, with its own variables resolved. */
  Map<Alias, Touch> among(Predicate<Variable> outlives) {
    Aliases closed = new Aliases();
    Deque<Alias> work = new ArrayDeque<>();
    all.forEach(
        (alias, place) -> work.addAll(closed.add(alias, place) ? List.of(alias) : List.of()));
    Map<Alias, Touch> found = new LinkedHashMap<>();
    while (!work.isEmpty()) {
      Alias alias = work.remove();
      Touch place = requireNonNull(closed.all.get(alias));
      boolean lasting = outlives.test(alias.target().root());
      if (lasting && outlives.test(alias.source().root())) {
        found.put(alias, place);
        continue;
      }
      for (Alias next : lasting ? withSourceResolved(alias) : withTargetResolved(alias)) {
        if (closed.add(next, place)) {
          work.add(next);
        }
      }
    }
    return found;
  }

  private List<Alias> withSourceResolved(Alias alias) {
    List<Alias> next = new ArrayList<>();
    Member source = alias.source();
    for (Alias other : byTarget.getOrDefault(source.root(), List.of())) {
      if (source.startsWith(other.target())) {
        next.add(
            new Alias(
                alias.target(),
                other.source().followedBy(source, other.target().components().size()),
                alias.isCopy() || other.isCopy()));
      } else if (other.target().startsWith(source)) {
        next.add(
            new Alias(
                alias.target().followedBy(other.target(), source.components().size()),
                other.source(),
                other.isCopy()));
      }
    }
    return next;
  }

  /** What is stored through a pointer is stored in its target. */
  private List<Alias> withTargetResolved(Alias alias) {
    List<Alias> next = new ArrayList<>();
    Member target = alias.target();
    for (Alias other : byTarget.getOrDefault(target.root(), List.of())) {
      int length = other.target().components().size();
      if (!other.isCopy()
          && target.startsWith(other.target())
          && (alias.isCopy() || target.components().size() > length)) {
        next.add(
            new Alias(other.source().followedBy(target, length), alias.source(), alias.isCopy()));
      }
    }
    return next;
  }
}
