package dev.stacktrack.fortran;

import dev.stacktrack.fortran.Dispatch.Choice;
import dev.stacktrack.fortran.Facts.Actual;
import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the expressions of one statement, and notes their uses and calls. The value of a
 * designator is handed back unused, since only its context tells whether it is read, written or
 * passed on.
 */
final class Evaluator {
  static final ValueType PROCEDURE = new ValueType(Base.PROCEDURE, 0, null, false, 0);

  private final Project project;
  private final Types types;
  private final Dispatch dispatch;
  private final Facts facts;
  private final Statement statement;
  private final Scope scope;
  private final Invoker invoker;

  Evaluator(Project project, Types types, Facts facts, Statement statement, Scope scope) {
    this.project = project;
    this.types = types;
    this.dispatch = new Dispatch(project.resolver, types);
    this.facts = facts;
    this.statement = statement;
    this.scope = scope;
    this.invoker = new Invoker(this, project, types, dispatch, facts, statement, scope);
  }

  Assigner assigner() {
    return new Assigner(this, invoker, project, types, dispatch, scope);
  }

  static Actual valueOf(ValueType type) {
    return new Actual(null, type, null, "", null);
  }

  void touch(Actual value, int access) {
    Member member = value.member();
    if (member != null) {
      facts.touches.merge(member, placeOf(value, access), Touch::merged);
      member.root().group.forEach(name -> touch(evaluate(Expr.Designator.of(name)), access));
    }
  }

  private Touch placeOf(Actual value, int access) {
    return new Touch(access, facts.routine, statement, value.spelled(), 0);
  }

  ValueType read(Expr expression) {
    return read(evaluate(expression));
  }

  ValueType read(Actual value) {
    touch(value, Access.READ);
    return value.type();
  }

  void write(Expr expression) {
    if (expression instanceof Expr.Loop loop) {
      control(loop);
      loop.items().forEach(this::write);
    } else {
      touch(evaluate(expression), Access.WRITE);
    }
  }

  private void control(Expr.Loop loop) {
    loop.bounds().forEach(this::read);
    write(Expr.Designator.of(loop.variable()));
  }

  void alias(Actual target, Actual source, boolean isCopy) {
    if (target.member() != null && source.member() != null) {
      facts.aliases.putIfAbsent(
          new Facts.Alias(target.member(), source.member(), isCopy), placeOf(source, Access.READ));
    }
  }

  static Actual part(Actual whole, Variable component, ValueType type) {
    return new Actual(
        null,
        type,
        whole.member() == null ? null : whole.member().with(component),
        whole.spelled(),
        null);
  }

  /** Of a derived type, only those members count as read that are read of the copy. */
  void copy(Actual target, Actual source) {
    if (source.type().isDerived() && target.member() != null) {
      alias(target, source, true);
    } else {
      read(source);
    }
  }

  void point(Actual pointer, @Nullable Symbol holder, Actual target) {
    if (holder instanceof Variable variable && target.procedure() != null) {
      facts.pointings.add(Map.entry(variable, target.procedure()));
    }
    if (!target.type().isDerived()) {
      touch(target, 0);
    }
    alias(pointer, target, false);
  }

  Actual evaluate(Expr expression) {
    if (expression instanceof Expr.Designator designator) {
      return designate(designator, false);
    }
    if (expression instanceof Expr.Literal literal) {
      return valueOf(types.of(TypeSpec.of(literal.base(), literal.kind()), scope));
    }
    if (expression instanceof Expr.Operation operation) {
      Actual left = evaluate(operation.operands().get(0));
      if (operation.operands().size() == 1) {
        return invoker.operate(operation.operators().get(0), List.of(left));
      }
      for (int i = 0; i < operation.operators().size(); i++) {
        left =
            invoker.operate(
                operation.operators().get(i),
                List.of(left, evaluate(operation.operands().get(i + 1))));
      }
      return left;
    }
    if (expression instanceof Expr.Range range) {
      range.bounds().forEach(this::read);
      return valueOf(new ValueType(Base.INTEGER, 0, null, false, 1));
    }
    if (expression instanceof Expr.Loop loop) {
      control(loop);
      return valueOf(loop.items().stream().map(this::read).toList().get(0).withRank(1));
    }
    Expr.Items items = (Expr.Items) expression;
    if (items.rank() == 0 && items.items().size() == 1) {
      return copyOf(evaluate(items.items().get(0)));
    }
    Set<String> outer = new HashSet<>(facts.indices);
    if (items.rank() > 0) {
      addIndices(items.items());
    }
    List<ValueType> all = items.items().stream().map(this::read).toList();
    facts.indices.retainAll(outer);
    ValueType first =
        items.type() != null
            ? types.of(items.type(), scope)
            : all.isEmpty() ? ValueType.UNKNOWN : all.get(0);
    ValueType complex = new ValueType(Base.COMPLEX, 4, null, false, 0);
    return valueOf(
        items.rank() == 0
            ? all.stream().reduce(complex, (sum, part) -> sum.combined("+", part))
            : first.withRank(1));
  }

  /** The variable of a loop in an array constructor is the loop's own. */
  private void addIndices(List<Expr> items) {
    for (Expr item : items) {
      if (item instanceof Expr.Loop loop) {
        facts.indices.add(loop.variable());
        addIndices(loop.items());
      }
    }
  }

  private Actual copyOf(Actual value) {
    Actual copy = value.type().isDerived() ? temporary(value.type()) : valueOf(value.type());
    copy(copy, value);
    return copy;
  }

  Actual temporary(ValueType type) {
    Variable variable = new Variable("", facts.routine.scope);
    variable.resolved = type;
    return new Actual(null, type, Member.of(variable), "", null);
  }

  /** {@code isCalled} for the designator of a call statement, which needs no parentheses. */
  Actual designate(Expr.Designator designator, boolean isCalled) {
    List<Expr.Part> parts = designator.parts();
    Expr.Part first = parts.get(0);
    if (facts.indices.contains(first.name())) {
      return valueOf(new ValueType(Base.INTEGER, 0, null, false, 0));
    }
    Symbol symbol = project.resolver.resolve(scope, first.name());
    boolean invoked = parts.size() == 1 && (isCalled || !first.groups().isEmpty());
    if (invoked
        && !(symbol instanceof Variable variable && !isCalled && isSubscripted(variable, first))) {
      return invoker.invoke(symbol, first, isCalled);
    }
    if (symbol instanceof Routine || symbol instanceof Symbol.Generic) {
      return new Actual(
          null,
          PROCEDURE,
          null,
          first.name(),
          project.resolver.find(scope, Scope.Space.ENTITY, first.name()));
    }
    Variable variable =
        symbol instanceof Variable declared ? declared : new Variable(first.name(), scope);
    if (variable.isProcedure() && !variable.isDummy && !variable.has("pointer")) {
      return new Actual(
          null, PROCEDURE, null, first.name(), project.withSymbol(first.name() + "_").orElse(null));
    }
    Actual value =
        select(
            null,
            variable,
            first,
            symbol != null && !variable.has("parameter") ? Member.of(variable) : null,
            first.name());
    if (variable.has("pointer")
        && variable.initial instanceof Expr.Designator initial
        && project.resolver.resolve(variable.scope, initial.parts().get(0).name())
            instanceof Variable target
        && initial.parts().size() == 1) {
      alias(value, new Actual(null, value.type(), Member.of(target), first.name(), null), false);
    }
    for (int i = 1; i < parts.size(); i++) {
      value = component(value, parts.get(i), isCalled && i == parts.size() - 1);
    }
    return value;
  }

  private boolean isSubscripted(Variable variable, Expr.Part part) {
    return variable.rank != 0
        || (!variable.isProcedure()
            && part.groups().get(0).stream().anyMatch(each -> each.value() instanceof Expr.Range));
  }

  private Actual select(
      @Nullable ValueType outer,
      Variable variable,
      Expr.Part part,
      @Nullable Member member,
      String spelled) {
    ValueType type = variable.isProcedure() ? PROCEDURE : types.of(variable);
    int rank = type.rank();
    for (int group = 0; group < part.groups().size(); group++) {
      int sections = 0;
      for (Expr.Argument subscript : part.groups().get(group)) {
        int its = read(subscript.value()).rank();
        sections = sections < 0 || its < 0 ? ValueType.ANY_RANK : sections + Math.min(its, 1);
      }
      rank = group == 0 && type.rank() != 0 ? sections : rank;
    }
    return new Actual(
        null,
        type.withRank(outer == null ? rank : ValueType.broadcast(outer.rank(), rank)),
        member,
        spelled,
        variable.isProcedure() ? variable : null);
  }

  private Actual component(Actual object, Expr.Part part, boolean isCalled) {
    DerivedType type = object.type().derived();
    Member member = object.member();
    Variable component = type == null ? null : type.component(part.name());
    boolean invoked = isCalled || !part.groups().isEmpty();
    if (component != null) {
      Member inner = member == null ? null : member.with(component);
      if (!component.isProcedure() || !invoked) {
        return select(object.type(), component, part, inner, object.spelled());
      }
      read(new Actual(null, PROCEDURE, inner, object.spelled(), null));
      Routine declared = invoker.interfaceOf(component);
      return invoker.through(
          component, declared, Dispatch.passing(object, component.pass, declared, actuals(part)));
    }
    for (DerivedType ancestor : type == null ? List.<DerivedType>of() : type.lineage()) {
      if (ancestor.name.equals(part.name()) && ancestor != type) {
        return new Actual(
            null,
            new ValueType(Base.DERIVED, 0, ancestor, false, object.type().rank()),
            member,
            object.spelled(),
            null);
      }
    }
    List<Actual> actuals = actuals(part);
    List<List<Choice>> bound =
        type == null ? List.of() : dispatch.bound(object, part.name(), actuals, -1);
    if (!bound.isEmpty()) {
      return invoker.call(part.name(), bound);
    }
    if (!object.type().isDerived() && object.type().base() != Base.UNKNOWN) {
      // z%re, s%len and their like.
      boolean isPart = object.type().base() == Base.COMPLEX && !part.name().equals("kind");
      return new Actual(
          null,
          isPart
              ? new ValueType(Base.REAL, object.type().kind(), null, false, object.type().rank())
              : ValueType.UNKNOWN,
          member,
          object.spelled(),
          null);
    }
    if (member != null) {
      project.warnings.add(
          statement,
          "%"
              + part.name()
              + " was not found in the type of "
              + member
              + ", which counts as used whole");
    }
    int access = Access.READ | (isCalled ? Access.WRITE : 0);
    actuals.forEach(actual -> touch(actual, access));
    touch(object, isCalled ? access : 0);
    return new Actual(null, ValueType.UNKNOWN, isCalled ? null : member, object.spelled(), null);
  }

  List<Actual> actuals(Expr.Part part) {
    List<Actual> actuals = new ArrayList<>();
    for (int group = 0; group < part.groups().size(); group++) {
      for (Expr.Argument argument : part.groups().get(group)) {
        if (group == 0) {
          actuals.add(evaluate(argument.value()).as(argument.keyword()));
        } else {
          read(argument.value());
        }
      }
    }
    return actuals;
  }
}
