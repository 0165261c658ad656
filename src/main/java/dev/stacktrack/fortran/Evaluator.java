package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Dispatch.Choice;
import dev.stacktrack.fortran.Facts.Actual;
import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Resolves the expressions of one statement, and notes their uses and calls. The value of a
 * designator is handed back unused, since only its context tells whether it is read, written or
 * passed on.
 */
final class Evaluator {
  private static final ValueType PROCEDURE = new ValueType(Base.PROCEDURE, 0, null, false, 0);
  private static final String ASSIGNMENT = "assignment(=)";

  private final Project project;
  private final Types types;
  private final Dispatch dispatch;
  private final Facts facts;
  private final Statement statement;
  private final Scope scope;

  Evaluator(Project project, Types types, Facts facts, Statement statement, Scope scope) {
    this.project = project;
    this.types = types;
    this.dispatch = new Dispatch(project.resolver, types);
    this.facts = facts;
    this.statement = statement;
    this.scope = scope;
  }

  private static Actual valueOf(ValueType type) {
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

  private ValueType read(Actual value) {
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

  void assign(Expr.Designator left, Expr right) {
    Expr.Part only = left.parts().get(0);
    if (left.parts().size() == 1 && only.groups().size() == 1 && isStatementFunction(only)) {
      scope.variable(only.name()).rank = only.groups().get(0).size() + 1;
      read(right);
      return;
    }
    Actual target = evaluate(left);
    Actual source = evaluate(right);
    if (defined(ASSIGNMENT, List.of(target, source)) != null) {
      return;
    }
    touch(target, Access.WRITE);
    copy(target, source);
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
                .map(each -> part(each, component, types.of(component).withRank(0)))
                .toList();
        List<List<Choice>> bound = dispatch.bound(both.get(0), ASSIGNMENT, both, 0);
        if (bound.isEmpty()) {
          assignComponents(both.get(0), both.get(1), open);
        } else {
          call(ASSIGNMENT, bound);
        }
      }
    }
    open.remove(type);
  }

  private static Actual part(Actual whole, Variable component, ValueType type) {
    return new Actual(
        null,
        type,
        whole.member() == null ? null : whole.member().with(component),
        whole.spelled(),
        null);
  }

  /** A pointer component points to its argument, and any other is a copy. */
  private Actual construct(DerivedType type, List<Actual> actuals) {
    Actual result = temporary(new ValueType(Base.DERIVED, 0, type, false, 0));
    List<Variable> components = new ArrayList<>();
    type.lineage().forEach(each -> components.addAll(0, each.components.values()));
    for (int i = 0; i < actuals.size(); i++) {
      Actual actual = actuals.get(i);
      Variable component =
          actual.keyword() != null
              ? type.component(actual.keyword())
              : i < components.size() ? components.get(i) : null;
      if (component != null && component.has("pointer")) {
        point(part(result, component, actual.type()), component, actual);
      } else {
        read(actual);
      }
    }
    return result;
  }

  /** Of a derived type, only those members count as read that are read of the copy. */
  void copy(Actual target, Actual source) {
    if (source.type().isDerived() && target.member() != null) {
      alias(target, source, true);
    } else {
      read(source);
    }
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
    Actual pointer = evaluate(left);
    Actual target = evaluate(right);
    touch(pointer, Access.SET);
    point(pointer, pointer.procedure(), target);
  }

  private void point(Actual pointer, @Nullable Symbol holder, Actual target) {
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
        return operate(operation.operators().get(0), List.of(left));
      }
      for (int i = 0; i < operation.operators().size(); i++) {
        left =
            operate(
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

  private Actual temporary(ValueType type) {
    Variable variable = new Variable("", facts.routine.scope);
    variable.resolved = type;
    return new Actual(null, type, Member.of(variable), "", null);
  }

  private Actual operate(String operator, List<Actual> operands) {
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
    operands.forEach(this::read);
    return valueOf(
        operands.get(0).type().combined(operator, operands.get(operands.size() - 1).type()));
  }

  /** Calls what overloads an operator or assignment; null if nothing does. */
  private @Nullable Actual defined(String name, List<Actual> operands) {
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
      return invoke(symbol, first, isCalled);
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
      Routine declared = interfaceOf(component);
      return through(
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
      return call(part.name(), bound);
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

  private List<Actual> actuals(Expr.Part part) {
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

  private Actual invoke(@Nullable Symbol symbol, Expr.Part part, boolean isCalled) {
    String name = part.name();
    List<Actual> actuals = actuals(part);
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
        actuals.forEach(actual -> touch(actual, Access.READ | (isCalled ? Access.WRITE : 0)));
        return valueOf(ValueType.UNKNOWN);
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
      read(new Actual(null, PROCEDURE, Member.of(variable), name, null));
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
    Actual result = temporary(type);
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
        touch(actual, Intrinsics.accessOf(name, i, actual.keyword()));
      } else if (!Intrinsics.isConstant(name)) {
        touch(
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
    return valueOf(type);
  }

  private @Nullable Routine interfaceOf(Variable procedure) {
    return procedure.type != null
            && project.resolver.find(procedure.scope, Scope.Space.ENTITY, procedure.type.name())
                instanceof Routine routine
        ? routine
        : null;
  }

  private Actual through(Variable procedure, @Nullable Routine declared, List<Actual> actuals) {
    Actual result =
        temporary(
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
  private Actual call(String name, List<List<Choice>> candidates) {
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
    Actual result = temporary(type);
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
