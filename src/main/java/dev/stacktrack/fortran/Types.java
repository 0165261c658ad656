package dev.stacktrack.fortran;

import dev.stacktrack.base.Failure;
import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Resolves the types of declarations, and computes kinds. */
final class Types {
  private static final int DEEPEST_CONSTANT = 50;

  private final Resolver resolver;
  private final Map<String, String> implementations;
  private final Map<String, DerivedType> chosen = new HashMap<>();

  /** {@code implementations} names the one subtype that stands for each of some abstract types. */
  Types(Resolver resolver, Map<String, String> implementations) {
    this.resolver = resolver;
    this.implementations = implementations;
  }

  Resolver resolver() {
    return resolver;
  }

  ValueType of(Variable variable) {
    if (variable.resolved == null) {
      variable.resolved = ValueType.UNKNOWN; // Its kind may depend on itself.
      variable.resolved =
          of(variable.type != null ? variable.type : implicit(variable), variable.scope)
              .withRank(variable.rank);
    }
    return variable.resolved;
  }

  ValueType of(TypeSpec type, Scope scope) {
    if (type.base() == Base.DERIVED) {
      return new ValueType(
          Base.DERIVED,
          0,
          resolver.type(scope, type.name()),
          type.polymorphic() || type.name().equals("*"),
          0);
    }
    return new ValueType(
        type.base(),
        type.kind() == null ? ValueType.defaultKind(type.base()) : constant(type.kind(), scope),
        null,
        false,
        0);
  }

  /** The types that an object may have when it runs. */
  List<DerivedType> dynamic(DerivedType declared, boolean polymorphic) {
    String wanted = implementations.get(declared.name);
    if (!polymorphic || wanted == null) {
      return polymorphic ? declared.family() : List.of(declared);
    }
    return List.of(
        chosen.computeIfAbsent(
            declared.scope.name + ":" + declared.name,
            key ->
                declared.family().stream()
                    .filter(
                        type ->
                            wanted.equals(type.name)
                                || wanted.equals(type.scope.name + ":" + type.name))
                    .findFirst()
                    .orElseThrow(
                        () ->
                            new Failure(
                                "ABSTRACT_TYPE_IMPLEMENTATIONS: no type "
                                    + wanted
                                    + " in the sources extends "
                                    + declared.name))));
  }

  private static TypeSpec implicit(Variable variable) {
    char letter = variable.name.isEmpty() ? '?' : variable.name.charAt(0);
    for (Scope scope = variable.scope; scope != null; scope = scope.host) {
      TypeSpec type = scope.implicit.get(letter);
      if (type != null || scope.implicitNone) {
        return type != null ? type : TypeSpec.of(Base.UNKNOWN, null);
      }
    }
    return TypeSpec.of(
        variable.has("external")
            ? Base.UNKNOWN
            : letter >= 'i' && letter <= 'n' ? Base.INTEGER : Base.REAL,
        null);
  }

  /** The value of an expression for a kind; 0 if it is unknown. */
  int constant(Expr expression, Scope scope) {
    return constant(expression, scope, 0);
  }

  private int constant(Expr expression, Scope scope, int depth) {
    if (expression instanceof Expr.Literal literal) {
      return Objects.requireNonNullElse(literal.value(), 0);
    }
    if (!(expression instanceof Expr.Designator designator) || depth > DEEPEST_CONSTANT) {
      return 0;
    }
    Expr.Part part = designator.parts().get(0);
    if (part.groups().isEmpty() || part.groups().get(0).isEmpty()) {
      if (resolver.resolve(scope, part.name()) instanceof Variable named) {
        return named.initial == null ? 0 : constant(named.initial, named.scope, depth + 1);
      }
      return Intrinsics.kindNamed(originalName(scope, part.name()));
    }
    Expr.Argument argument = part.groups().get(0).get(0);
    if (part.name().equals("kind")) {
      return kindOf(argument.value(), scope, depth + 1);
    }
    int digits = constant(argument.value(), scope, depth + 1);
    if (digits == 0
        || "r".equals(argument.keyword())
            != (argument.keyword() != null && part.name().equals("selected_int_kind"))) {
      return 0;
    }
    return switch (part.name()) {
      case "selected_int_kind" ->
          digits <= 2 ? 1 : digits <= 4 ? 2 : digits <= 9 ? 4 : digits <= 18 ? 8 : 16;
      case "selected_real_kind" -> {
        int range =
            part.groups().get(0).size() > 1
                ? constant(part.groups().get(0).get(1).value(), scope, depth + 1)
                : 0;
        yield digits <= 6 && range <= 37
            ? 4
            : digits <= 15 && range <= 307 ? 8 : digits <= 18 ? 10 : 16;
      }
      default -> 0;
    };
  }

  private int kindOf(Expr value, Scope scope, int depth) {
    if (value instanceof Expr.Literal literal) {
      return literal.kind() == null
          ? ValueType.defaultKind(literal.base())
          : constant(literal.kind(), scope, depth);
    }
    return value instanceof Expr.Designator named
            && named.parts().size() == 1
            && resolver.resolve(scope, named.parts().get(0).name()) instanceof Variable variable
        ? of(variable).kind()
        : 0;
  }

  /** As in {@code use iso_fortran_env, only: wp => real64}, here or in a module that is used. */
  private String originalName(Scope from, String name) {
    for (Scope scope = from; scope != null; scope = scope.host) {
      for (Scope.Use use : scope.uses) {
        if (use.renames().containsKey(name) && Intrinsics.isModule(use.module())) {
          return use.renames().getOrDefault(name, name);
        }
      }
    }
    return resolver.intrinsicAlias(name);
  }
}
