package dev.stacktrack.fortran;

import dev.stacktrack.fortran.Scope.Space;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Finds what a name means in a scope: by its own declarations, then its use statements, then its
 * host.
 */
final class Resolver {
  /** A name in a scope, as a search arrives at it. */
  private record Step(Scope scope, String name, @Nullable Step from) {}

  private record Key(Scope scope, Space space, String name) {}

  private final Map<String, Scope> modules;

  /** How many modules declare each name. Most names are in none, and need no search. */
  private final Map<Space, Map<String, Integer>> declared = new EnumMap<>(Space.class);

  private final Set<String> renamed = new HashSet<>();
  private final Set<String> renamedAway = new HashSet<>();
  private final Map<String, Set<String>> fromIntrinsic = new HashMap<>();
  private final Map<Key, List<Symbol>> known = new HashMap<>();

  Resolver(Map<String, Scope> modules) {
    this.modules = modules;
    for (Scope module : modules.values()) {
      module.symbols.forEach(
          (space, table) ->
              table
                  .keySet()
                  .forEach(
                      name ->
                          declared
                              .computeIfAbsent(space, fresh -> new HashMap<>())
                              .merge(name, 1, Integer::sum)));
      for (Scope.Use use : module.uses) {
        use.renames()
            .forEach(
                (local, remote) -> {
                  if (!local.equals(remote)) {
                    renamed.add(local);
                    renamedAway.add(remote);
                  }
                  if (Intrinsics.isModule(use.module())) {
                    fromIntrinsic.computeIfAbsent(local, fresh -> new HashSet<>()).add(remote);
                  }
                });
      }
    }
  }

  /**
   * The one thing of an intrinsic module that the modules know by this name; else the name itself.
   */
  String intrinsicAlias(String name) {
    Set<String> originals = fromIntrinsic.getOrDefault(name, Set.of());
    return originals.size() == 1 ? originals.iterator().next() : name;
  }

  /** A generic interface before an entity, and that before a type. */
  @Nullable Symbol resolve(Scope from, String name) {
    for (Scope scope = from; scope != null; scope = scope.host) {
      // Within a function, its name is its result, whatever else has that name.
      if (scope.own(Space.ENTITY, name) instanceof Variable variable) {
        return variable;
      }
      for (Space space : List.of(Space.GENERIC, Space.ENTITY, Space.TYPE)) {
        List<Symbol> found = visible(scope, space, name);
        if (!found.isEmpty()) {
          return found.get(0);
        }
      }
      if (scope.routine != null && scope.routine.name.equals(name) && scope.host == null) {
        return scope.routine;
      }
    }
    return null;
  }

  @Nullable Symbol find(Scope from, Space space, String name) {
    List<Symbol> found = List.of();
    for (Scope scope = from; scope != null && found.isEmpty(); scope = scope.host) {
      found = visible(scope, space, name);
    }
    return found.isEmpty() ? null : found.get(0);
  }

  @Nullable DerivedType type(Scope from, String name) {
    return (DerivedType) find(from, Space.TYPE, name);
  }

  /** The procedures of all generic interfaces of a name that are visible, which add up. */
  List<Routine> specifics(Scope from, String name) {
    Set<Routine> all = new LinkedHashSet<>();
    for (Scope scope = from; scope != null; scope = scope.host) {
      for (Symbol symbol : visible(scope, Space.GENERIC, name)) {
        Symbol.Generic generic = (Symbol.Generic) symbol;
        for (String specific : generic.specifics) {
          if (find(generic.scope, Space.ENTITY, specific) instanceof Routine routine) {
            all.add(routine);
          }
        }
      }
    }
    return List.copyOf(all);
  }

  /** Without its host's. Of all but generic interfaces, one at most. */
  private List<Symbol> visible(Scope scope, Space space, String name) {
    Symbol own = scope.own(space, name);
    if (scope.uses.isEmpty() || (own != null && space != Space.GENERIC)) {
      return own == null ? List.of() : List.of(own);
    }
    Key key = new Key(scope, space, name);
    List<Symbol> found = known.get(key);
    if (found == null) {
      found = search(new Step(scope, name, null), space);
      known.put(key, found);
    }
    return found;
  }

  /** Breadth first and with no recursion, as modules may use each other thousands deep. */
  private List<Symbol> search(Step start, Space space) {
    Set<Symbol> found = new LinkedHashSet<>();
    Set<Key> seen = new HashSet<>();
    Map<String, Integer> counts = declared.getOrDefault(space, Map.of());
    for (Deque<Step> work = new ArrayDeque<>(List.of(start)); !work.isEmpty(); ) {
      Step step = work.remove();
      Symbol own = step.scope.own(space, step.name);
      List<Symbol> earlier =
          step.from == null ? null : known.get(new Key(step.scope, space, step.name));
      found.addAll(earlier != null ? earlier : own != null ? List.of(own) : List.of());
      boolean isOnly =
          space != Space.GENERIC
              || (step.scope.isModule()
                  && counts.getOrDefault(step.name, 0) == 1
                  && !renamed.contains(step.name)
                  && step.name.equals(start.name));
      if (!found.isEmpty() && isOnly) {
        List<Symbol> answer = List.copyOf(found);
        for (Step before = step.from;
            before != null && space != Space.GENERIC;
            before = before.from) {
          known.put(new Key(before.scope, space, before.name), answer);
        }
        return answer;
      }
      for (Scope.Use use : earlier == null ? step.scope.uses : List.<Scope.Use>of()) {
        String remote = remoteName(step.scope, use, step.name);
        Scope module = remote == null ? null : modules.get(use.module());
        if (module != null
            && remote != null
            && module.exports(remote)
            && (counts.containsKey(remote) || renamed.contains(remote))
            && seen.add(new Key(module, space, remote))) {
          work.add(new Step(module, remote, step));
        }
      }
    }
    if (found.isEmpty()) {
      seen.forEach(key -> known.put(key, List.of()));
    }
    return List.copyOf(found);
  }

  /** Null if the statement doesn't bring the name in. What is renamed loses its own name. */
  private @Nullable String remoteName(Scope scope, Scope.Use use, String name) {
    String listed = use.renames().get(name);
    if (listed != null || use.only()) {
      return listed;
    }
    for (Scope.Use other : renamedAway.contains(name) ? scope.uses : List.<Scope.Use>of()) {
      if (other.module().equals(use.module())
          && other.renames().containsValue(name)
          && !other.renames().containsKey(name)) {
        return null;
      }
    }
    return name;
  }
}
