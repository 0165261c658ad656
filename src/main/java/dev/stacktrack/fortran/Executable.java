package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Facts.Actual;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * Parses one executable statement, and tells an {@link Evaluator} what it reads, writes and calls.
 */
final class Executable {
  private static final List<String> WITHOUT_OPERANDS =
      List.of(
          "endif",
          "endwhere",
          "endcritical",
          "endteam",
          "endselect",
          "continue",
          "cycle",
          "exit",
          "casedefault",
          "case(",
          "rank",
          "failimage",
          "syncall",
          "syncmemory",
          "critical",
          "assign");
  private static final List<String> WITH_LIST =
      List.of(
          "read",
          "write",
          "open",
          "close",
          "inquire",
          "rewind",
          "backspace",
          "endfile",
          "flush",
          "wait",
          "syncimages",
          "syncteam",
          "lock",
          "unlock",
          "eventpost",
          "eventwait",
          "formteam",
          "changeteam");
  private static final Set<String> RESULTS =
      Set.of("iostat", "iomsg", "size", "newunit", "stat", "errmsg", "iolength");

  private final Types types;
  private final Facts facts;
  private final Statement statement;
  private final Scope scope;
  private final Lexer lexer;
  private final ExprParser parser;
  private final Evaluator values;

  private Executable(Project project, Types types, Facts facts, Scope.Item item) {

    this.types = types;
    this.facts = facts;
    this.statement = item.statement();
    this.scope = item.scope();
    this.lexer = new Lexer(statement);
    this.parser = new ExprParser(lexer);
    // A construct's own statement has its selectors from outside it.
    boolean opens = scope.first.equals(statement) && scope.routine == null && scope.host != null;
    this.values =
        new Evaluator(project, types, facts, statement, opens ? requireNonNull(scope.host) : scope);
  }

  static Facts factsOf(Routine routine, Project project, Types types) {
    Facts facts = new Facts(routine);
    for (Scope.Item item : routine.scope.items) {
      Executable executable = new Executable(project, types, facts, item);
      try {
        if (item.expression() != null) {
          executable.values.read(item.expression());
        } else {
          executable.lexer.skipConstructName();
          executable.statement(0);
        }
      } catch (Lexer.Unparsable e) {
        project.warnings.unparsed(item.statement(), e);
      }
    }
    return facts;
  }

  private void statement(int depth) {
    if (lexer.isAssignment()) {
      Expr.Designator left = parser.designator();
      boolean points = lexer.acceptAny(List.of("=>", "=")).equals("=>");
      Expr right = parser.expression();
      lexer.expectEnd();
      if (points) {
        values.assigner().point(left, right);
      } else {
        values.assigner().assign(left, right);
      }
    } else if (lexer.accept("call")) {
      Expr.Designator callee = parser.designator();
      lexer.expectEnd();
      values.designate(callee, true);
    } else if (!guarded(depth) && !construct() && !transfer() && !allocation() && !other()) {
      throw new Lexer.Unparsable("it is of no known kind");
    }
  }

  /** A statement with a condition or a mask, and perhaps another statement after it. */
  private boolean guarded(int depth) {
    boolean isForall = lexer.sees("forall(");
    if (lexer
        .acceptAny(List.of("if(", "elseif(", "where(", "elsewhere(", "forall(", "selectcase("))
        .isEmpty()) {
      return lexer.accept("else");
    }
    boolean mayName =
        statement.text().stripLeading().toLowerCase(Locale.ROOT).matches("(?s)[\\d\\s]*else.*");
    lexer.rewind(lexer.position() - 1);
    header(parser.arguments(), isForall);
    boolean opens = lexer.atEnd() || mayName || (lexer.sees("then") && !lexer.isAssignment());
    // An arithmetic if has labels after it.
    if (!opens && !Lexer.isDigit(lexer.peek())) {
      if (depth > 1) {
        throw new Lexer.Unparsable("conditions follow each other");
      }
      statement(depth + 1);
      if (isForall) {
        endLoop();
      }
    }
    return true;
  }

  private boolean construct() {
    if (!lexer.acceptAny(List.of("associate(", "selecttype(", "selectrank(")).isEmpty()) {
      do {
        String name = lexer.nameBefore("=>");
        Expr selector = parser.expression();
        if (name == null && !(selector instanceof Expr.Designator)) {
          throw new Lexer.Unparsable("expected a name for the selector");
        }
        Actual value = values.evaluate(selector);
        boolean ranks = statement.text().toLowerCase(Locale.ROOT).matches("(?s).*select\\s*rank.*");
        associate(
            name != null ? name : ((Expr.Designator) selector).parts().get(0).name(),
            value,
            ranks ? value.type().withRank(ValueType.ANY_RANK) : value.type());
      } while (lexer.accept(","));
      lexer.expect(")");
      return true;
    }
    String guard = lexer.acceptAny(List.of("typeis(", "classis(", "classdefault"));
    if (!guard.isEmpty()) {
      narrow(guard);
    }
    return !guard.isEmpty() || (lexer.accept("block") && lexer.atEnd());
  }

  private void associate(String name, Actual selector, ValueType type) {
    Variable variable = new Variable(name, scope);
    variable.resolved = type;
    variable.rank = type.rank();
    scope.declare(Scope.Space.ENTITY, name, variable);
    facts.selectors.putIfAbsent(scope, Map.entry(name, selector));
    values.alias(new Actual(null, type, Member.of(variable), name, null), selector, false);
  }

  /** Gives the name of a {@code select type} the type of one of its branches. */
  private void narrow(String guard) {
    Map.Entry<String, Actual> selector = facts.selectors.get(scope);
    if (selector == null) {
      throw new Lexer.Unparsable("it is in no select type");
    }
    ValueType type = selector.getValue().type();
    if (guard.endsWith("(")) {
      int start = lexer.position();
      TypeSpec spec = TypeSpec.read(lexer, true);
      if (spec == null || lexer.peek() != ')') {
        lexer.rewind(start);
        spec =
            new TypeSpec(
                TypeSpec.Base.DERIVED, null, lexer.name(), guard.equals("classis("), List.of());
      }
      type = types.of(spec, scope).withRank(type.rank());
    }
    associate(selector.getKey(), selector.getValue(), type);
  }

  private boolean transfer() {
    if (lexer.accept("print")) {
      bare(false);
      return true;
    }
    String word = lexer.acceptAny(WITH_LIST);
    if (word.isEmpty()) {
      return false;
    }
    boolean reads = word.equals("read");
    if (lexer.peek() != '('
        || (!reads && !word.equals("write") && !word.equals("inquire") && !endsAfterGroup())) {
      bare(reads);
      return true;
    }
    List<Expr.Argument> controls = parser.arguments();
    for (int i = 0; i < controls.size(); i++) {
      String keyword =
          Objects.requireNonNullElse(controls.get(i).keyword(), i == 0 ? "unit" : "fmt");
      Actual value = values.evaluate(controls.get(i).value());
      boolean isGroup = value.member() != null && !value.member().root().group.isEmpty();
      boolean isWritten =
          RESULTS.contains(keyword)
              || (isGroup && reads)
              || (word.equals("inquire") && !keyword.matches("unit|file|err|id"))
              || (word.equals("write")
                  && keyword.equals("unit")
                  && value.type().base() == TypeSpec.Base.CHARACTER);
      values.touch(value, (isWritten ? Access.WRITE : Access.READ));
    }
    lexer.accept(",");
    list(reads);
    return true;
  }

  private boolean endsAfterGroup() {
    int start = lexer.position();
    lexer.group();
    boolean ends = lexer.atEnd();
    lexer.rewind(start);
    return ends;
  }

  /** {@code print *, x}, {@code read 10, x} and {@code rewind u}. */
  private void bare(boolean reads) {
    if (!lexer.accept("*")) {
      values.read(parser.expression());
    }
    lexer.accept(",");
    list(reads);
  }

  private void list(boolean written) {
    List<Expr> items = lexer.atEnd() ? List.of() : parser.items();
    lexer.expectEnd();
    items.forEach(written ? values::write : values::read);
  }

  private boolean allocation() {
    boolean frees = lexer.sees("deallocate(");
    if (lexer.acceptAny(List.of("allocate(", "deallocate(", "nullify(")).isEmpty()) {
      return false;
    }
    parser.skipAnyType();
    List<Actual> objects = new ArrayList<>();
    do {
      String keyword = lexer.nameBefore("=");
      Actual value = values.evaluate(parser.expression());
      if (keyword == null) {
        objects.add(value);
        values.touch(
            value,
            frees && value.member() != null && value.member().last().has("pointer")
                ? Access.WRITE
                : Access.SET);
      } else if (keyword.equals("source")) {
        objects.forEach(object -> values.copy(object, value));
      } else {
        values.touch(value, keyword.equals("mold") ? Access.ASK : Access.WRITE);
      }
    } while (lexer.accept(","));
    lexer.expect(")");
    return true;
  }

  private boolean other() {
    if (lexer.sees("enddo") || lexer.sees("endforall")) {
      endLoop();
    } else if (lexer.accept("do")) {
      loop();
    } else if (lexer.accept("goto")) {
      if (lexer.peek() == '(') {
        lexer.group();
        lexer.accept(",");
        list(false);
      }
    } else if (!lexer.acceptAny(List.of("stop", "errorstop", "pause", "return")).isEmpty()) {
      while (!lexer.atEnd()) {
        lexer.accept(",");
        lexer.nameBefore("=");
        values.read(parser.expression());
      }
    } else {
      return !lexer.acceptAny(WITHOUT_OPERANDS).isEmpty();
    }
    return true;
  }

  private void loop() {
    boolean labelled = !lexer.digits().isEmpty();
    lexer.accept(",");
    String variable = lexer.nameBefore("=");
    String word = variable != null ? "" : lexer.acceptAny(List.of("while", "concurrent"));
    if (variable != null) {
      values.write(Expr.Designator.of(variable));
      list(false);
    }
    header(word.isEmpty() ? List.of() : parser.arguments(), !labelled);
    if (word.isEmpty()) {
      lexer.expectEnd();
    }
  }

  /** Reads a condition or a loop's bounds. The keywords among those are the loop's own indices. */
  private void header(List<Expr.Argument> arguments, boolean opensLoop) {
    if (opensLoop) {
      facts.loops.push(
          arguments.stream()
              .map(Expr.Argument::keyword)
              .filter(name -> name != null && facts.indices.add(name))
              .toList());
    }
    arguments.forEach(argument -> values.read(argument.value()));
  }

  private void endLoop() {
    Optional.ofNullable(facts.loops.poll())
        .ifPresent(names -> names.forEach(facts.indices::remove));
  }
}
