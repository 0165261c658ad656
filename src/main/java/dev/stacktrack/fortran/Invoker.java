package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Dispatch.Choice;
import dev.stacktrack.fortran.Facts.Actual;
import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds the procedures that one statement's calls and operators mean, and notes the calls. */
record Invoker(
    Evaluator values,
    Project project,
    Types types,
    Dispatch dispatch,
    Facts facts,
    Statement statement,
    Scope scope) {
  Actual invoke(@Nullable Symbol symbol, Expr.Part part, boolean isCalled) {
    String name = part.name();
    List<Actual> actuals = values.actuals(part);
    Symbol meant = symbol;
    if (symbol instanceof Symbol.Generic) {
      List<Choice> choices = dispatch.generic(scope, name, actuals);
      if (!choices.isEmpty()) {
        return call(name, choices.stream().map(List::of).toList());
      }
      meant = project.resolver.type(scope, name);
      if (meant == null && !Intrinsics.isKnown(name)) {
        project.warnings.add(
            statement,
            "no procedure of the generic "
                + name
                + " takes these arguments, which count as used whole");
        actuals.forEach(
            actual -> values.touch(actual, Access.READ | (isCalled ? Access.WRITE : 0)));
        return Evaluator.valueOf(ValueType.UNKNOWN);
      }
    }
    if (meant instanceof Routine routine) {
      return call(name, List.of(List.of(new Choice(routine, actuals, false))));
    }
    if (meant instanceof DerivedType type) {
      return construct(type, actuals);
    }
    Variable variable = (Variable) meant;
    if (variable != null && (variable.isDummy || variable.has("pointer"))) {
      values.read(new Actual(null, Evaluator.PROCEDURE, Member.of(variable), name, null));
      return through(variable, interfaceOf(variable), actuals);
    }
    if (Intrinsics.isKnown(name) && (variable == null || !variable.isProcedure())) {
      return intrinsic(part, actuals, isCalled);
    }
    Routine external = project.withSymbol(name + "_").orElse(null);
    ValueType type =
        isCalled
            ? ValueType.UNKNOWN
            : external != null && external.result != null
                ? types.of(external.result)
                : variable != null ? types.of(variable) : ValueType.UNKNOWN;
    Actual result = values.temporary(type);
    facts.calls.add(
        new Facts.Invocation(
            external,
            name,
            external != null || variable == null ? external : interfaceOf(variable),
            actuals,
            isCalled ? null : rootOf(result),
            statement));
    return result;
  }

  /** A pointer component points to its argument, and any other is a copy. */
  private Actual construct(DerivedType type, List<Actual> actuals) {
    Actual result = values.temporary(new ValueType(Base.DERIVED, 0, type, false, 0));
    List<Variable> components = new ArrayList<>();
    type.lineage().forEach(each -> components.addAll(0, each.components.values()));
    for (int i = 0; i < actuals.size(); i++) {
      Actual actual = actuals.get(i);
      Variable component =
          actual.keyword() != null
              ? type.component(actual.keyword())
              : i < components.size() ? components.get(i) : null;
      if (component != null && component.has("pointer")) {
        values.point(Evaluator.part(result, component, actual.type()), component, actual);
      } else {
        values.read(actual);
      }
    }
    return result;
  }

  private Actual intrinsic(Expr.Part part, List<Actual> actuals, boolean isCalled) {
    String name = part.name();
    Integer kind = null;
    for (int i = 0; i < actuals.size(); i++) {
      Actual actual = actuals.get(i);
      if ("kind".equals(actual.keyword())
          || (actual.keyword() == null && i == Intrinsics.kindPosition(name))) {
        kind = types.constant(part.groups().get(0).get(i).value(), scope);
      }
      if (isCalled) {
        values.touch(actual, Intrinsics.accessOf(name, i, actual.keyword()));
      } else if (!Intrinsics.isConstant(name)) {
        values.touch(
            actual,
            Intrinsics.isInquiry(name) && (i == 0 || actual.type().isDerived())
                ? Access.ASK
                : name.equals("c_loc") ? Access.CONTENT : Access.READ);
      }
      if (actual.procedure() != null) {
        facts.pointings.add(Map.entry(new Variable("", scope), actual.procedure()));
      }
    }
    ValueType type = Intrinsics.result(name, actuals.stream().map(Actual::type).toList(), kind);
    if (name.equals("reshape")
        && actuals.size() > 1
        && part.groups().get(0).get(1).value() instanceof Expr.Items shape
        && shape.items().stream().allMatch(Expr.Literal.class::isInstance)) {
      type = type.withRank(shape.items().size());
    }
    return Evaluator.valueOf(type);
  }

  Actual operate(String operator, List<Actual> operands) {
    Actual result = defined("operator(" + operator + ")", operands);
    if (result != null) {
      return result;
    }
    if (operands.stream().anyMatch(operand -> operand.type().derived() != null)) {
      project.warnings.add(
          statement,
          "no procedure was found for the operator "
              + operator
              + ", so its operands count as read whole");
    }
    operands.forEach(values::read);
    return Evaluator.valueOf(
        operands.get(0).type().combined(operator, operands.get(operands.size() - 1).type()));
  }

  /** Calls what overloads an operator or assignment; null if nothing does. */
  @Nullable Actual defined(String name, List<Actual> operands) {
    List<List<Choice>> found = new ArrayList<>();
    boolean anyDerived = false;
    for (int i = 0; i < operands.size(); i++) {
      anyDerived |= operands.get(i).type().isDerived();
      if (operands.get(i).type().derived() != null && found.isEmpty()) {
        found.addAll(dispatch.bound(operands.get(i), name, operands, i));
      }
    }
    boolean isNamed =
        name.startsWith("operator(.")
            && !ExprParser.isLogical(name.substring("operator(".length(), name.length() - 1));
    // The language gives no meaning to these, so a program may.
    ValueType first = operands.get(0).type();
    ValueType last = operands.get(operands.size() - 1).type();
    boolean isMixed =
        first.base() != Base.UNKNOWN
            && last.base() != Base.UNKNOWN
            && (first.base() != last.base()
                || first.base() == Base.LOGICAL
                || first.base() == Base.CHARACTER
                || (first.rank() >= 0 && last.rank() > 0 && first.rank() != last.rank()));

    if (found.isEmpty() && (anyDerived || isNamed || isMixed)) {
      dispatch.generic(scope, name, operands).forEach(choice -> found.add(List.of(choice)));
    }
    return found.isEmpty() ? null : call(name, found);
  }

  @Nullable Routine interfaceOf(Variable procedure) {
    return procedure.type != null
            && project.resolver.find(procedure.scope, Scope.Space.ENTITY, procedure.type.name())
                instanceof Routine routine
        ? routine
        : null;
  }

  Actual through(Variable procedure, @Nullable Routine declared, List<Actual> actuals) {
    Actual result =
        values.temporary(
            declared != null && declared.result != null
                ? types.of(declared.result)
                : ValueType.UNKNOWN);
    if (procedure.initial instanceof Expr.Designator initial
        && project.resolver.find(procedure.scope, Scope.Space.ENTITY, initial.parts().get(0).name())
            instanceof Routine first) {
      facts.pointings.add(Map.entry(procedure, first));
    }
    facts.calls.add(
        new Facts.Invocation(
            procedure,
            procedure.name,
            declared,
            actuals,
            declared != null && declared.result == null ? null : rootOf(result),
            statement));
    return result;
  }

  /** Each list is a procedure with those that override it. */
  Actual call(String name, List<List<Choice>> candidates) {
    if (candidates.size() > 1) {
      project.warnings.add(
          statement,
          "the types of the arguments leave "
              + candidates.size()
              + " procedures of "
              + name
              + " possible, and all are followed");
    }
    Choice first = candidates.get(0).get(0);
    ValueType type =
        first.routine().result == null ? ValueType.UNKNOWN : types.of(first.routine().result);
    if (first.routine().isElemental) {
      type =
          type.withRank(
              first.actuals().stream()
                  .map(actual -> actual.type().rank())
                  .reduce(0, ValueType::broadcast));
    }
    Actual result = values.temporary(type);
    for (List<Choice> family : candidates) {
      for (Choice choice : family) {
        Routine routine = choice.routine();
        facts.calls.add(
            new Facts.Invocation(
                choice.deferred() ? null : project.bodyOf(routine),
                choice.deferred() ? name : routine.name,
                routine,
                choice.actuals(),
                routine.result == null ? null : rootOf(result),
                statement));
      }
    }
    return result;
  }

  private static Variable rootOf(Actual temporary) {
    return requireNonNull(temporary.member()).root();
  }
}
