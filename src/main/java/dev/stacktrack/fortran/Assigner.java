package dev.stacktrack.fortran;

import dev.stacktrack.fortran.Dispatch.Choice;
import dev.stacktrack.fortran.Facts.Actual;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Assignment statements: intrinsic, overloaded, of pointers, and statement functions. */
record Assigner(
    Evaluator values,
    Invoker invoker,
    Project project,
    Types types,
    Dispatch dispatch,
    Scope scope) {
  private static final String ASSIGNMENT = "assignment(=)";

  void assign(Expr.Designator left, Expr right) {
    Expr.Part only = left.parts().get(0);
    if (left.parts().size() == 1 && only.groups().size() == 1 && isStatementFunction(only)) {
      scope.variable(only.name()).rank = only.groups().get(0).size() + 1;
      values.read(right);
      return;
    }
    Actual target = values.evaluate(left);
    Actual source = values.evaluate(right);
    if (invoker.defined(ASSIGNMENT, List.of(target, source)) != null) {
      return;
    }
    values.touch(target, Access.WRITE);
    values.copy(target, source);
    assignComponents(target, source, new HashSet<>());
  }

  /** Intrinsic assignment calls what the types of the components bind to assignment. */
  private void assignComponents(Actual target, Actual source, Set<DerivedType> open) {
    DerivedType type = target.type().derived();
    if (type == null || source.type().derived() == null || !open.add(type)) {
      return;
    }
    for (Variable component :
        type.lineage().stream().flatMap(each -> each.components.values().stream()).toList()) {
      if (!component.has("pointer")
          && !component.isProcedure()
          && types.of(component).derived() != null) {
        List<Actual> both =
            Stream.of(target, source)
                .map(each -> Evaluator.part(each, component, types.of(component).withRank(0)))
                .toList();
        List<List<Choice>> bound = dispatch.bound(both.get(0), ASSIGNMENT, both, 0);
        if (bound.isEmpty()) {
          assignComponents(both.get(0), both.get(1), open);
        } else {
          invoker.call(ASSIGNMENT, bound);
        }
      }
    }
    open.remove(type);
  }

  private boolean isStatementFunction(Expr.Part part) {
    Symbol symbol = project.resolver.resolve(scope, part.name());
    boolean isScalar =
        symbol == null
            ? scope.unit().uses.isEmpty() && scope.unit().host == null
            : symbol instanceof Variable variable && variable.rank == 0 && variable.scope == scope;
    return isScalar
        && part.groups().get(0).stream()
            .allMatch(argument -> argument.value() instanceof Expr.Designator);
  }

  void point(Expr.Designator left, Expr right) {
    Actual pointer = values.evaluate(left);
    Actual target = values.evaluate(right);
    values.touch(pointer, Access.SET);
    values.point(pointer, pointer.procedure(), target);
  }
}
