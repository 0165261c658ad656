package dev.stacktrack.fortran;

import java.util.ArrayList;
import java.util.List;

/** What a name can stand for. */
sealed interface Symbol permits Variable, Routine, DerivedType, Symbol.Generic {
  /** One scope's interface blocks of a name, such as {@code add} or {@code operator(+)}. */
  final class Generic implements Symbol {
    final Scope scope;
    final List<String> specifics = new ArrayList<>();

    Generic(Scope scope) {
      this.scope = scope;
    }
  }
}
