package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * A type as a declaration gives it.
 *
 * @param name of a derived type, or of a procedure's interface; {@code *} for any type
 * @param parameters the expressions in its parentheses
 */
record TypeSpec(
    Base base, @Nullable Expr kind, String name, boolean polymorphic, List<Expr> parameters) {
  private static final List<String> KEYWORDS =
      List.of(
          "integer",
          "real",
          "doubleprecision",
          "doublecomplex",
          "complex",
          "logical",
          "character",
          "byte");

  enum Base {
    INTEGER,
    REAL,
    COMPLEX,
    LOGICAL,
    CHARACTER,
    DERIVED,
    PROCEDURE,
    UNKNOWN
  }

  static TypeSpec of(Base base, @Nullable Expr kind) {
    return new TypeSpec(base, kind, "", false, List.of());
  }

  /** Takes an intrinsic type's keyword; empty if none comes next. */
  static String keyword(Lexer lexer) {
    return lexer.acceptAny(KEYWORDS);
  }

  /** Null, with nothing taken, if no type comes next. */
  static @Nullable TypeSpec read(Lexer lexer, boolean withParameters) {
    int start = lexer.position();
    String wrapper = lexer.acceptAny(List.of("type(", "class(", "procedure("));
    if (!wrapper.isEmpty()) {
      int inner = lexer.position();
      TypeSpec intrinsic = read(lexer, true);
      if (intrinsic != null && lexer.accept(")") && !wrapper.equals("procedure(")) {
        return intrinsic;
      }
      lexer.rewind(inner - 1);
      String name = lexer.group().split("\\(", 2)[0];
      return new TypeSpec(
          wrapper.equals("procedure(") ? Base.PROCEDURE : Base.DERIVED,
          null,
          name,
          wrapper.equals("class("),
          List.of());
    }
    String word = keyword(lexer);
    if (word.isEmpty()) {
      lexer.rewind(start);
      return null;
    }
    Base base =
        word.equals("byte")
            ? Base.INTEGER
            : word.equals("doubleprecision")
                ? Base.REAL
                : Base.valueOf(word.replace("double", "").toUpperCase(Locale.ROOT));
    Expr kind =
        word.startsWith("double")
            ? ExprParser.integer(8)
            : word.equals("byte") ? ExprParser.integer(1) : null;
    boolean starred = lexer.accept("*");
    List<Expr> parameters = new ArrayList<>(0);
    if (starred && lexer.peek() != '(') {
      Integer bytes = ((Expr.Literal) ExprParser.smallInteger(lexer)).value();
      kind =
          base == Base.CHARACTER
              ? null
              : ExprParser.integer(requireNonNull(bytes) / (base == Base.COMPLEX ? 2 : 1));
    } else if (lexer.peek() == '(' && (withParameters || starred)) {
      for (Expr.Argument argument : new ExprParser(lexer).arguments()) {
        boolean isKind =
            argument.keyword() == null
                ? base != Base.CHARACTER || !parameters.isEmpty()
                : argument.keyword().equals("kind");
        kind = isKind ? argument.value() : kind;
        parameters.add(argument.value());
      }
    }
    return new TypeSpec(base, kind, "", false, parameters);
  }
}
