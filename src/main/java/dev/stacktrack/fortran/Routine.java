package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A subroutine, a function, an entry or a main program; or an interface of one. */
public final class Routine implements Symbol {
  final String name;
  final Scope scope;
  final List<Variable> dummies = new ArrayList<>();
  @Nullable Variable result;
  @Nullable String bindName;
  boolean isInterface;
  boolean isSeparate;
  boolean isElemental;
  boolean isProgram;

  Routine(String name, Scope scope) {
    this.name = name;
    this.scope = scope;
  }

  public String name() {
    return name;
  }

  public Scope scope() {
    return scope;
  }

  public boolean isFunction() {
    return result != null;
  }

  boolean isInternal() {
    return scope.host != null && !scope.host.isModule();
  }

  /** The module or submodule that holds it, at any depth. */
  public Optional<Scope> module() {
    Scope outer = scope;
    while (outer != null && !outer.isModule()) {
      outer = outer.host;
    }
    return Optional.ofNullable(outer);
  }

  /** As gfortran names it. An internal procedure has a number after this. */
  public String symbol() {
    if (bindName != null || isProgram || isInternal()) {
      return bindName != null ? bindName : isProgram ? "MAIN__" : name;
    }
    return module()
        .map(
            own ->
                "__"
                    + (own.ancestor == null
                        ? own.name
                        : isSeparate ? own.ancestor : own.ancestor + "." + own.name)
                    + "_MOD_"
                    + name)
        .orElse(name + "_");
  }

  /** The one that is shown for it: its host, if it is internal. */
  Routine outermost() {
    return isInternal() && requireNonNull(scope.host).routine != null
        ? requireNonNull(scope.host.routine)
        : this;
  }
}
