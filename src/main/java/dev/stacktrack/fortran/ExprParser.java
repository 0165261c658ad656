package dev.stacktrack.fortran;

import dev.stacktrack.fortran.Expr.Argument;
import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Reads expressions, by recursive descent. */
final class ExprParser {
  private static final int DEEPEST = 100;

  /** From the loosest to the tightest. The first level is that of defined operators. */
  private static final List<List<String>> LEVELS =
      List.of(
          List.of(),
          List.of(".eqv.", ".neqv.", ".xor."),
          List.of(".or."),
          List.of(".and."),
          List.of("==", "/=", "<=", ">=", "<", ">", ".eq.", ".ne.", ".le.", ".ge.", ".lt.", ".gt."),
          List.of("//"),
          List.of("+", "-"),
          List.of("*", "/"),
          List.of("**"));

  private static final int COMPARISON = 4;
  private static final int SUM = 6;
  private static final Map<String, String> SPELLINGS =
      Map.of(".eq.", "==", ".ne.", "/=", ".le.", "<=", ".ge.", ">=", ".lt.", "<", ".gt.", ">");
  private static final Map<String, Integer> PRECEDENCE = new HashMap<>();

  static {
    for (int level = 0; level < LEVELS.size(); level++) {
      for (String operator : LEVELS.get(level)) {
        PRECEDENCE.put(operator, level);
      }
    }
  }

  private final Lexer lexer;
  private int depth;

  ExprParser(Lexer lexer) {
    this.lexer = lexer;
  }

  /** An operator's one spelling. */
  static String canonical(String operator) {
    return SPELLINGS.getOrDefault(operator, operator);
  }

  static boolean isLogical(String operator) {
    int level = PRECEDENCE.getOrDefault(operator, 0);
    return operator.equals(".not.") || (level > 0 && level <= COMPARISON);
  }

  Expr expression() {
    return above(0);
  }

  /** An expression whose operators are of a level or tighter. */
  private Expr above(int least) {
    if (++depth > DEEPEST) {
      throw new Lexer.Unparsable("it nests more than " + DEEPEST + " deep");
    }
    Expr left = unary();
    String operator = operator();
    while (!operator.isEmpty() && levelOf(operator) >= least) {
      int level = levelOf(operator);
      List<Expr> operands = new ArrayList<>(List.of(left));
      List<String> operators = new ArrayList<>();
      for (; !operator.isEmpty() && levelOf(operator) == level; operator = operator()) {
        lexer.expect(operator);
        operators.add(canonical(operator));
        operands.add(above(level + 1));
      }
      left = new Expr.Operation(operands, operators);
    }
    depth--;
    return left;
  }

  private static int levelOf(String operator) {
    return PRECEDENCE.getOrDefault(operator, 0);
  }

  /** The binary operator that comes next; empty if none does. */
  private String operator() {
    char c = lexer.peek();
    char next = lexer.peek(1);
    return switch (c) {
      case '.' -> lexer.dotted();
      case '+' -> "+";
      case '-' -> "-";
      case '*' -> next == '*' ? "**" : "*";
      // "/)" ends an array constructor, and a bare "/" an old initialiser.
      case '/' ->
          next == ')' || next == ',' || next == 0
              ? ""
              : next == '/' ? "//" : next == '=' ? "/=" : "/";
      case '=' -> next == '=' ? "==" : "";
      case '<' -> next == '=' ? "<=" : "<";
      case '>' -> next == '=' ? ">=" : ">";
      default -> "";
    };
  }

  private Expr unary() {
    String operator =
        lexer.peek() == '+' || lexer.peek() == '-' ? String.valueOf(lexer.peek()) : lexer.dotted();
    if (operator.isEmpty()) {
      return primary();
    }
    lexer.expect(operator);
    if (operator.equals(".true.") || operator.equals(".false.")) {
      return new Expr.Literal(Base.LOGICAL, kindSuffix(), null);
    }
    int level =
        operator.equals(".not.") ? COMPARISON : operator.length() == 1 ? SUM + 1 : LEVELS.size();
    return new Expr.Operation(List.of(above(level)), List.of(operator));
  }

  private Expr primary() {
    if (lexer.sees("(/") || lexer.sees("[")) {
      return constructor();
    }
    if (lexer.accept("(")) {
      Expr inner = parenthesised();
      lexer.expect(")");
      return inner;
    }
    if (lexer.peek() == '\'') {
      return string(Base.CHARACTER);
    }
    if (Lexer.isDigit(lexer.peek()) || lexer.peek() == '.') {
      return number();
    }
    // %val(x) and its like only say how x is passed.
    if (lexer.accept("%")) {
      lexer.name();
      return primary();
    }
    Expr.Designator designator = designator();
    // A kind before a string, or the letter of a constant such as z'ff'.
    return lexer.peek() != '\''
        ? designator
        : string(designator.parts().get(0).name().endsWith("_") ? Base.CHARACTER : Base.INTEGER);
  }

  Expr.Designator designator() {
    List<Expr.Part> parts = new ArrayList<>(2);
    do {
      String name = lexer.name();
      List<List<Argument>> groups = new ArrayList<>(1);
      while (lexer.peek() == '(' || lexer.peek() == '[') {
        if (lexer.peek() == '(') {
          groups.add(arguments());
        } else {
          lexer.group(); // Which image of a coarray.
        }
      }
      parts.add(new Expr.Part(name, groups));
    } while (lexer.accept("%"));
    return new Expr.Designator(parts);
  }

  /** A list in parentheses, whose items may have keywords and be ranges. */
  List<Argument> arguments() {
    lexer.expect("(");
    List<Argument> arguments = new ArrayList<>(3);
    skipType();
    while (!lexer.accept(")")) {
      if (!arguments.isEmpty()) {
        lexer.expect(",");
      }
      arguments.add(new Argument(lexer.nameBefore("="), bounds()));
    }
    return arguments;
  }

  /** Items up to the end of the statement or the list. */
  List<Expr> items() {
    List<Expr> items = new ArrayList<>();
    do {
      items.add(expression());
    } while (lexer.accept(","));
    return items;
  }

  private Expr bounds() {
    List<Expr> bounds = new ArrayList<>(2);
    boolean isRange = false;
    while (true) {
      if (lexer.accept("*") || lexer.accept("..") || lexer.accept("&")) {
        lexer.digits(); // The label of an alternate return.
        isRange = true;
      } else if (":,)".indexOf(lexer.peek()) < 0) {
        bounds.add(expression());
      }
      if (!lexer.accept(":")) {
        return isRange || bounds.size() != 1 ? new Expr.Range(bounds) : bounds.get(0);
      }
      isRange = true;
    }
  }

  /**
   * Passes the {@code real(8) ::} that may open a constructor or an allocation. {@code a(n::2)} has
   * none.
   */
  private void skipType() {
    int start = lexer.position();
    if (lexer.seesName() && !TypeSpec.keyword(lexer).isEmpty()) {
      if (lexer.peek() == '(') {
        lexer.group();
      } else if (lexer.accept("*")) {
        lexer.digits();
      }
      if (lexer.accept("::")) {
        return;
      }
    }
    lexer.rewind(start);
  }

  /** As {@link #skipType}, where the type may be a derived one. */
  void skipAnyType() {
    int start = lexer.position();
    skipType();
    String name = lexer.position() == start && lexer.seesName() ? lexer.name() : null;
    if (name != null && lexer.peek() == '(') {
      lexer.group();
    }
    if (name != null && !lexer.accept("::")) {
      lexer.rewind(start);
    }
  }

  private Expr constructor() {
    String close = lexer.accept("[") ? "]" : lexer.acceptAny(List.of("(/")).replace("(/", "/)");
    int start = lexer.position();
    skipAnyType();
    int end = lexer.position();
    lexer.rewind(start);
    TypeSpec type = end > start ? TypeSpec.read(lexer, true) : null;
    type = lexer.sees("::") ? type : null;
    lexer.rewind(end);
    List<Expr> items = lexer.sees(close) ? List.of() : items();
    lexer.expect(close);
    return new Expr.Items(items, 1, type);
  }

  private Expr parenthesised() {
    List<Expr> items = new ArrayList<>(1);
    do {
      String variable = items.isEmpty() ? null : lexer.nameBefore("=");
      if (variable != null) {
        return new Expr.Loop(items, variable, items());
      }
      items.add(expression());
    } while (lexer.accept(","));
    return new Expr.Items(items, 0, null);
  }

  private Expr string(Base base) {
    while (lexer.peek() == '\'') {
      lexer.expect("'"); // A doubled quote reads as two strings.
    }
    return lexer.peek() == '('
        ? new Expr.Operation(
            List.of(new Expr.Literal(base, null, null), arguments().get(0).value()), List.of("//"))
        : new Expr.Literal(base, null, null);
  }

  private Expr number() {
    String whole = lexer.digits();
    // The dot in "1.eq.2" is an operator's.
    boolean real = lexer.dotted().isEmpty() && lexer.accept(".");
    if ((whole + (real ? lexer.digits() : "")).isEmpty()) {
      throw new Lexer.Unparsable("expected a number");
    }
    char letter = lexer.peek();
    boolean signed = lexer.peek(1) == '+' || lexer.peek(1) == '-';
    Expr kind = null;
    if (letter != 0 && "edq".indexOf(letter) >= 0 && Lexer.isDigit(lexer.peek(signed ? 2 : 1))) {
      lexer.rewind(lexer.position() + (signed ? 2 : 1));
      lexer.digits();
      real = true;
      kind = letter == 'e' ? null : integer(letter == 'd' ? 8 : 16);
    }
    if (lexer.sees("_'")) {
      lexer.expect("_");
      return string(Base.CHARACTER);
    }
    return new Expr.Literal(
        real ? Base.REAL : Base.INTEGER,
        kind != null ? kind : kindSuffix(),
        real || whole.length() > 9 ? null : Integer.valueOf(whole));
  }

  private @Nullable Expr kindSuffix() {
    return !lexer.accept("_")
        ? null
        : lexer.seesName() ? Expr.Designator.of(lexer.name()) : smallInteger(lexer);
  }

  static Expr smallInteger(Lexer lexer) {
    String digits = lexer.digits();
    if (digits.isEmpty() || digits.length() > 9) {
      throw new Lexer.Unparsable("expected a kind or a length");
    }
    return integer(Integer.parseInt(digits));
  }

  static Expr integer(int value) {
    return new Expr.Literal(Base.INTEGER, null, value);
  }
}
