package dev.stacktrack.fortran;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A variable, a named constant, a component of a type, or a procedure that is known by a
 * declaration.
 */
final class Variable implements Symbol {
  final String name;
  final Scope scope;
  @Nullable TypeSpec type;
  @Nullable Expr initial;

  /** -1 for an assumed rank. */
  int rank;

  final Set<String> attributes = new HashSet<>(2);

  /** Which dummy gets the object through which a procedure component is called. */
  Binding.Pass pass = Binding.Pass.FIRST;

  /** The name of its common block, between slashes. */
  @Nullable String common;

  /** The names in a namelist group. */
  final List<String> group = new ArrayList<>(0);

  boolean isDummy;
  boolean isResult;

  /** Its resolved type, once that has been asked for. */
  @Nullable ValueType resolved;

  Variable(String name, Scope scope) {
    this.name = name;
    this.scope = scope;
  }

  boolean has(String attribute) {
    return attributes.contains(attribute);
  }

  boolean isProcedure() {
    return has("external") || (type != null && type.base() == TypeSpec.Base.PROCEDURE);
  }

  boolean isGlobal() {
    return common != null || scope.isModule();
  }
}
