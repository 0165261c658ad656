package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Facts.Actual;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Chooses the procedures that a generic name, an operator or a binding may call. */
final class Dispatch {
  /** A procedure, and its arguments with any passed object among them. */
  record Choice(Routine routine, List<Actual> actuals, boolean deferred) {}

  private final Resolver resolver;
  private final Types types;

  Dispatch(Resolver resolver, Types types) {
    this.resolver = resolver;
    this.types = types;
  }

  /** Those of a generic interface that take the arguments; one, unless their types are in doubt. */
  List<Choice> generic(Scope scope, String name, List<Actual> actuals) {
    return fitting(
        resolver.specifics(scope, name).stream()
            .map(routine -> new Choice(routine, actuals, false))
            .toList());
  }

  /**
   * For each binding of that name that takes the arguments: its declared procedure, and then those
   * that override it. With {@code position} not negative, the object is that one of the operands.
   */
  List<List<Choice>> bound(Actual object, String name, List<Actual> actuals, int position) {
    DerivedType type = requireNonNull(object.type().derived());
    Map<Choice, String> declared = new LinkedHashMap<>();
    for (String specific : type.specifics(name)) {
      Optional.ofNullable(choice(type, specific, object, actuals, position))
          .ifPresent(choice -> declared.put(choice, specific));
    }
    List<Choice> all = List.copyOf(declared.keySet());
    List<List<Choice>> families = new ArrayList<>();
    for (Choice first : type.binding(name) != null ? all : fitting(all)) {
      Map<Routine, Choice> family = new LinkedHashMap<>();
      for (DerivedType dynamic : types.dynamic(type, object.type().polymorphic())) {
        Choice choice =
            choice(dynamic, requireNonNull(declared.get(first)), object, actuals, position);
        if (choice != null && !choice.deferred) {
          family.putIfAbsent(choice.routine, choice);
        }
      }
      families.add(family.isEmpty() ? List.of(first) : List.copyOf(family.values()));
    }
    return families;
  }

  private @Nullable Choice choice(
      DerivedType type, String name, Actual object, List<Actual> actuals, int position) {
    Binding binding = type.binding(name);
    if (binding == null
        || !(resolver.find(binding.owner().scope, Scope.Space.ENTITY, binding.target())
            instanceof Routine routine)) {
      return null;
    }
    if (position >= 0) {
      return positionOf(binding.pass(), routine) == position
          ? new Choice(routine, actuals, binding.deferred())
          : null;
    }
    return new Choice(
        routine, passing(object, binding.pass(), routine, actuals), binding.deferred());
  }

  static List<Actual> passing(
      Actual object, Binding.Pass pass, @Nullable Routine routine, List<Actual> actuals) {
    int position = pass.dummy() == null ? -1 : routine == null ? 0 : positionOf(pass, routine);
    List<Actual> all = new ArrayList<>(actuals);
    if (position >= 0
        && position <= actuals.stream().filter(actual -> actual.keyword() == null).count()) {
      all.add(position, object);
    } else if (position >= 0) {
      all.add(object.as(pass.dummy()));
    }
    return all;
  }

  private static int positionOf(Binding.Pass pass, Routine routine) {
    String dummy = pass.dummy();
    return dummy == null
        ? -1
        : dummy.isEmpty()
            ? 0
            : routine.dummies.stream().map(each -> each.name).toList().indexOf(dummy);
  }

  /** An elemental procedure is called with arrays only if no other takes them. */
  private List<Choice> fitting(List<Choice> choices) {
    List<Choice> exact = choices.stream().filter(choice -> fits(choice, false)).toList();
    return !exact.isEmpty()
        ? exact
        : choices.stream()
            .filter(choice -> choice.routine.isElemental && fits(choice, true))
            .toList();
  }

  private boolean fits(Choice choice, boolean elemental) {
    List<@Nullable Variable> dummies = Facts.dummiesOf(choice.actuals, choice.routine);
    for (int i = 0; i < dummies.size(); i++) {
      Variable dummy = dummies.get(i);
      ValueType actual = choice.actuals.get(i).type();
      if (dummy == null
          || !(dummy.isProcedure()
              ? actual.base() == TypeSpec.Base.PROCEDURE || actual.base() == TypeSpec.Base.UNKNOWN
              : types.of(dummy).takes(actual, elemental))) {
        return false;
      }
    }
    return choice.routine.dummies.stream()
        .allMatch(dummy -> dummy.has("optional") || dummies.contains(dummy));
  }
}
