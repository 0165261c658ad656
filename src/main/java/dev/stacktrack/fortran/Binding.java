package dev.stacktrack.fortran;

import org.jspecify.annotations.Nullable;

/**
 * A type-bound procedure.
 *
 * @param target the procedure's name; for a deferred binding, its interface's
 */
record Binding(DerivedType owner, String target, Pass pass, boolean deferred) {
  /** Which dummy gets the object: with an empty name the first, and with none no dummy. */
  record Pass(@Nullable String dummy) {
    static final Pass FIRST = new Pass("");
    static final Pass NONE = new Pass(null);
  }
}
