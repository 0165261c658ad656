package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The variables that a routine uses, directly or through those that it calls. */
public final class Analysis {
  private final Settings settings;
  private final Types types;
  private final Routine root;
  private final Reach reach;
  private final Map<Variable, Map<Member, Touch>> byRoot = new LinkedHashMap<>();

  /** Calls of a routine that isn't {@code followed} lead no further. */
  public Analysis(Project project, Settings settings, Routine root, Predicate<Routine> followed) {
    this.settings = settings;
    this.types = new Types(project.resolver, settings.implementations());
    this.root = root;
    this.reach = new Reach(project, types, settings, followed, List.of(root));
    Summaries summaries = new Summaries(reach, project.warnings);
    Map<Member, Touch> touches = new LinkedHashMap<>(summaries.of(root).touches());
    touches.putAll(summaries.globalTouches);
    Aliases aliases = summaries.globalAliases;
    summaries.of(root).aliases().forEach(aliases::add);
    // A copy that outlives the root may be read whole.
    aliases
        .all()
        .forEach(
            (alias, place) -> {
              if (alias.isCopy()) {
                touches.merge(alias.source(), place, Touch::merged);
              }
            });
    aliases.spread(touches);
    touches.forEach(
        (member, touch) ->
            byRoot
                .computeIfAbsent(member.root(), fresh -> new LinkedHashMap<>())
                .put(member, touch));
  }

  /** Parses and resolves every statement of every routine, for the warnings that this gives. */
  public static void check(Project project, Settings settings) {
    project.reportAll();
    Reach all =
        new Reach(
            project,
            new Types(project.resolver, settings.implementations()),
            settings,
            routine -> true,
            project.routines().toList());
    all.facts
        .values()
        .forEach(
            facts ->
                facts.calls.stream()
                    .filter(call -> call.target() == null)
                    .forEach(
                        call ->
                            project.warnings.once(
                                call.statement(), "no source has the procedure " + call.name())));
  }

  /** With a name, that argument alone. Those of no derived type come first. */
  public List<Usage> arguments(@Nullable String only) {
    List<Variable> dummies =
        root.dummies.stream()
            .filter(
                dummy ->
                    !dummy.name.equals("*") && (only == null || dummy.name.equalsIgnoreCase(only)))
            .toList();
    if (only != null && dummies.isEmpty()) {
      throw new Failure(
          root.name
              + " has no argument "
              + only
              + Spelling.suggest(only, root.dummies.stream().map(dummy -> dummy.name).toList()));
    }
    return dummies.stream()
        .sorted(Comparator.comparing(dummy -> types.of(dummy).isDerived()))
        .flatMap(dummy -> own(dummy, Usage.Role.ARGUMENT).stream())
        .toList();
  }

  public List<Usage> result() {
    return root.result == null ? List.of() : own(root.result, Usage.Role.RESULT);
  }

  public List<Usage> globals() {
    Map<Variable, Touch> imports = imports();
    Map<String, Usage> all = new TreeMap<>();
    byRoot.forEach(
        (variable, touches) -> {
          if (variable.isGlobal()
              && variable.group.isEmpty()
              && !settings.excludes(variable.scope)
              && !settings.ignoredGlobals().contains(variable.scope.name)) {
            Touch imported = imports.get(variable);
            if (imported != null && !types.of(variable).isDerived()) {
              touches.replaceAll((member, touch) -> imported.merged(touch));
            }
            // Each routine declares a common block's variables anew.
            listed(touches, Usage.Role.GLOBAL)
                .forEach(
                    usage ->
                        all.merge(usage.name() + " " + usage.module(), usage, Analysis::united));
          }
        });
    return List.copyOf(all.values());
  }

  private static Usage united(Usage one, Usage other) {
    return new Usage(
        one.name(),
        one.role(),
        one.module(),
        one.read() || other.read(),
        one.written() || other.written(),
        one.pointer(),
        one.place());
  }

  /** FortranCallGraph places a variable at a routine's own use statement, if that names it. */
  private Map<Variable, Touch> imports() {
    Map<Variable, Touch> imports = new HashMap<>();
    for (Routine routine : reach.facts.keySet()) {
      for (Scope.Use use : routine.scope.uses) {
        for (String name : use.renames().keySet()) {
          if (types.resolver().resolve(routine.scope, name) instanceof Variable variable) {
            imports.putIfAbsent(
                variable,
                new Touch(
                    0, routine, use.statement(), name, reach.depths.getOrDefault(routine, 0)));
          }
        }
      }
    }
    return imports;
  }

  private List<Usage> own(Variable variable, Usage.Role role) {
    Map<Member, Touch> touches = new LinkedHashMap<>(byRoot.getOrDefault(variable, Map.of()));
    Touch whole = touches.get(Member.of(variable));
    if (!types.of(variable).isDerived()) {
      return List.of(usage(Member.of(variable), whole, role, false));
    }
    if (isOf(variable, settings.fullTypes())) {
      touches.merge(
          Member.of(variable),
          new Touch(Access.LISTED, root, root.scope.first, variable.name, 0),
          Touch::merged);
    } else if (whole != null && (whole.access() & Access.CONTENT) == 0) {
      touches.remove(Member.of(variable)); // Asking an argument's size needs none of its members.
    }
    return listed(touches, role);
  }

  /** Cut at the ignored types, spelled out for the full ones, and sorted. */
  private List<Usage> listed(Map<Member, Touch> touches, Usage.Role role) {
    Map<Member, Touch> shown = new LinkedHashMap<>();
    touches.forEach(
        (member, touch) -> {
          Member start = Member.of(member.root());
          for (Variable next : member.components()) {
            if (isOf(start.last(), settings.ignoredTypes())
                || isOf(start.last(), settings.fullTypes())) {
              break;
            }
            start = start.with(next);
          }
          if (!isOf(member.root(), settings.ignoredTypes())) {
            boolean isFull = isOf(start.last(), settings.fullTypes());
            for (Member leaf : isFull ? leaves(start) : List.of(start)) {
              shown.merge(
                  leaf,
                  touch.with(
                      !isFull || leaf.startsWith(member) || member.startsWith(leaf)
                          ? touch.access()
                          : Access.LISTED),
                  Touch::merged);
            }
          }
        });
    Map<String, Usage> byName = new TreeMap<>();
    shown.forEach(
        (member, touch) ->
            byName.merge(member.toString(), usage(member, touch, role, true), Analysis::united));
    return List.copyOf(byName.values());
  }

  private List<Member> leaves(Member start) {
    List<Member> leaves = new ArrayList<>();
    for (Deque<Member> work = new ArrayDeque<>(List.of(start)); !work.isEmpty(); ) {
      Member member = work.pop();
      DerivedType type = types.of(member.last()).derived();
      boolean recurs =
          !member.equals(start)
              && Stream.concat(Stream.of(member.root()), member.components().stream())
                      .filter(each -> types.of(each).derived() == type)
                      .count()
                  > 1;
      if (type == null || recurs || isOf(member.last(), settings.ignoredTypes())) {
        leaves.add(member);
      } else {
        type.lineage()
            .forEach(
                each ->
                    each.components
                        .values()
                        .forEach(component -> work.push(member.with(component))));
      }
    }
    return leaves;
  }

  private boolean isOf(Variable variable, Set<String> names) {
    return !names.isEmpty()
        && types.of(variable).derived() != null
        && names.contains(requireNonNull(types.of(variable).derived()).name);
  }

  /** What is only handed to a routine that doesn't look at it counts as read. */
  private static Usage usage(
      Member member, @Nullable Touch touch, Usage.Role role, boolean placed) {
    Variable variable = member.root();
    int access = touch == null ? 0 : touch.access() == 0 ? Access.READ : touch.access();
    Usage.Place place =
        touch == null || !placed
            ? null
            : new Usage.Place(
                touch.routine().outermost().symbol(),
                touch.spelled().equals(variable.name) || touch.spelled().isEmpty()
                    ? null
                    : touch.spelled(),
                touch.statement().file(),
                touch.statement().line());
    String module =
        role != Usage.Role.GLOBAL
            ? null
            : variable.common != null ? variable.common : variable.scope.name;
    return new Usage(
        member.toString(),
        role,
        module,
        (access & Access.READING) != 0,
        (access & Access.WRITING) != 0,
        member.last().has("pointer"),
        place);
  }
}
