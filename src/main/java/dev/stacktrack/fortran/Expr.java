package dev.stacktrack.fortran;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** An expression, before its names are resolved. */
sealed interface Expr {
  /** {@code kind} is null for the default, and {@code value} null unless it is a small integer. */
  record Literal(TypeSpec.Base base, @Nullable Expr kind, @Nullable Integer value)
      implements Expr {}

  /** {@code a(i)%b%c(j)(1:2)}, or a call. */
  record Designator(List<Part> parts) implements Expr {
    static Designator of(String name) {
      return new Designator(List.of(new Part(name, List.of())));
    }
  }

  /** A name, and what stands in each pair of parentheses after it. */
  record Part(String name, List<List<Argument>> groups) {}

  record Argument(@Nullable String keyword, Expr value) {}

  /**
   * Operands of one precedence, with the operators between them; or one with its operator before
   * it.
   */
  record Operation(List<Expr> operands, List<String> operators) implements Expr {}

  /** {@code a:b:c}, with the bounds that are there; also a bare {@code *}. */
  record Range(List<Expr> bounds) implements Expr {}

  /** An array constructor, or with {@code rank} 0 a complex constant or parentheses. */
  record Items(List<Expr> items, int rank, @Nullable TypeSpec type) implements Expr {}

  /** {@code (items, variable = bounds)}. */
  record Loop(List<Expr> items, String variable, List<Expr> bounds) implements Expr {}
}
