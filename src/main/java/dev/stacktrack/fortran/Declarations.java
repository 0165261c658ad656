package dev.stacktrack.fortran;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Reads one specification statement into a scope, or into a type's definition. */
final class Declarations {
  private static final List<String> ATTRIBUTES =
      List.of(
          "allocatable",
          "asynchronous",
          "automatic",
          "bind",
          "codimension",
          "contiguous",
          "dimension",
          "external",
          "intent",
          "intrinsic",
          "optional",
          "parameter",
          "pointer",
          "private",
          "protected",
          "public",
          "save",
          "static",
          "target",
          "value",
          "volatile");
  private static final List<String> WITHOUT_EFFECT =
      List.of("import", "data", "equivalence(", "format(", "sequence", "enum,", "endenum");

  private final Lexer lexer;
  private final ExprParser parser;
  private final Statement statement;
  private final Scope scope;
  private final Map<String, Variable> components;
  private final boolean inType;

  /** With a type, the statement is within its definition. */
  Declarations(Lexer lexer, Statement statement, Scope scope, @Nullable DerivedType type) {
    this.lexer = lexer;
    this.parser = new ExprParser(lexer);
    this.statement = statement;
    this.scope = scope;
    this.inType = type != null;
    this.components = type == null ? new HashMap<>() : type.components;
  }

  /** A name, or {@code operator(+)} and its like in one spelling. */
  static String genericName(Lexer lexer) {
    String name = lexer.name();
    return lexer.peek() == '(' ? name + "(" + ExprParser.canonical(lexer.group()) + ")" : name;
  }

  static List<String> names(Lexer lexer) {
    List<String> names = new ArrayList<>();
    do {
      names.add(lexer.name());
    } while (lexer.accept(","));
    return names;
  }

  /** False if it is no specification statement. */
  boolean read() {
    TypeSpec type = lexer.accept("enumerator") ? TypeSpec.of(TypeSpec.Base.INTEGER, null) : null;
    boolean isConstant = type != null;
    type = isConstant ? type : TypeSpec.read(lexer, true);
    if (type != null) {
      typed(type, isConstant);
    } else if (lexer.accept("use")) {
      use();
    } else if (lexer.accept("implicit")) {
      implicit();
    } else if (lexer.accept("common")) {
      grouped((block, variable) -> variable.common = "/" + block + "/", true);
    } else if (lexer.accept("namelist")) {
      grouped((group, member) -> scope.variable(group).group.add(member.name), false);
    } else if (!lexer.acceptAny(WITHOUT_EFFECT).isEmpty()) {
      return true;
    } else if (!attribute(lexer.acceptAny(ATTRIBUTES))) {
      return false;
    }
    lexer.expectEnd();
    return true;
  }

  private void typed(TypeSpec type, boolean isConstant) {
    type.parameters().forEach(this::note);
    Variable pattern = new Variable("", scope);
    pattern.attributes.addAll(isConstant ? List.of("parameter") : List.of());
    boolean hasColons = lexer.hasOuter("::");
    while (lexer.accept(",") && hasColons) {
      modifier(lexer.name(), pattern);
    }
    lexer.accept("::");
    do {
      Variable variable = entity(pattern);
      variable.type = type;
      if (lexer.accept("=>") || lexer.accept("=")) {
        variable.initial = parser.expression();
      } else if (lexer.accept("/")) {
        while (!lexer.atEnd() && !lexer.accept("/")) {
          lexer.rewind(lexer.position() + 1);
        }
      }
    } while (lexer.accept(","));
  }

  private void modifier(String word, Variable pattern) {
    if (word.equals("dimension") && lexer.peek() == '(') {
      pattern.rank = shape();
      return;
    }
    String detail = lexer.peek() == '(' || lexer.peek() == '[' ? lexer.group() : "";
    pattern.attributes.add(word.equals("intent") ? detail : word);
    pattern.pass =
        word.equals("nopass")
            ? Binding.Pass.NONE
            : word.equals("pass") ? new Binding.Pass(detail) : pattern.pass;
  }

  /** A name with its shape and length, which gets the pattern's attributes. */
  private Variable entity(Variable pattern) {
    String name = lexer.name();
    Variable variable =
        inType
            ? components.computeIfAbsent(name, fresh -> new Variable(name, scope))
            : scope.variable(name);
    variable.attributes.addAll(pattern.attributes);
    variable.pass = pattern.pass;
    variable.rank =
        lexer.peek() == '(' ? shape() : pattern.rank != 0 ? pattern.rank : variable.rank;
    if (lexer.peek() == '[') {
      lexer.group();
    }
    if (lexer.accept("*") && lexer.digits().isEmpty()) {
      shape();
    }
    if (!inType && (pattern.has("public") || pattern.has("private"))) {
      scope.isPublic.put(name, pattern.has("public"));
    }
    return variable;
  }

  private int shape() {
    boolean assumed = lexer.sees("(..)");
    List<Expr.Argument> bounds = parser.arguments();
    bounds.forEach(bound -> note(bound.value()));
    return assumed ? -1 : bounds.size();
  }

  /** A procedure's bounds and lengths are computed when it is entered. */
  private void note(Expr expression) {
    boolean isPlain =
        expression instanceof Expr.Literal
            || (expression instanceof Expr.Range range && range.bounds().isEmpty());
    if (!inType && !scope.isModule() && !isPlain) {
      scope.unit().items.add(new Scope.Item(statement, scope, expression));
    }
  }

  private boolean attribute(String word) {
    if (word.equals("public") || word.equals("private")) {
      access(word.equals("public"));
    } else if (word.equals("parameter")) {
      for (Expr.Argument constant : parser.arguments()) {
        Variable variable = scope.variable(String.valueOf(constant.keyword()));
        variable.attributes.add(word);
        variable.initial = constant.value();
      }
    } else if (word.equals("pointer") && lexer.peek() == '(') {
      do {
        lexer.group(); // Cray's, which is an integer.
      } while (lexer.accept(","));
    } else if (!word.isEmpty()) {
      Variable pattern = new Variable("", scope);
      modifier(word, pattern);
      lexer.accept("::");
      while (!lexer.atEnd()) {
        if (lexer.accept("/")) {
          lexer.name();
          lexer.expect("/");
        } else if (word.equals("volatile") || word.equals("asynchronous")) {
          lexer.name(); // It may well be a module's.
        } else {
          entity(pattern);
        }
        lexer.accept(",");
      }
    }
    return !word.isEmpty();
  }

  private void access(boolean isPublic) {
    if (lexer.atEnd() && !inType) {
      scope.publicByDefault = isPublic;
    }
    lexer.accept("::");
    while (!lexer.atEnd()) {
      scope.isPublic.put(genericName(lexer), isPublic);
      lexer.accept(",");
    }
  }

  private void use() {
    if (lexer.accept(",")) {
      lexer.name();
    }
    lexer.accept("::");
    String module = lexer.name();
    boolean only = lexer.accept(",only:");
    Map<String, String> renames = new HashMap<>();
    while (!lexer.atEnd()) {
      lexer.accept(",");
      String local = genericName(lexer);
      renames.put(local, lexer.accept("=>") ? genericName(lexer) : local);
    }
    scope.uses.add(new Scope.Use(module, only, renames, statement));
    scope.lastUse = statement;
  }

  private void implicit() {
    if (lexer.accept("none")) {
      scope.implicitNone = lexer.peek() != '(' || !lexer.group().equals("external");
      return;
    }
    do {
      int start = lexer.position();
      TypeSpec type = TypeSpec.read(lexer, true);
      if (lexer.peek() != '(') {
        // What was read as its kind are its letters.
        lexer.rewind(start);
        type = TypeSpec.read(lexer, false);
      }
      if (type == null || lexer.peek() != '(') {
        throw new Lexer.Unparsable("expected a type and its letters");
      }
      for (String range : lexer.group().split(",", -1)) {
        for (char c = 'a'; c <= 'z' && !range.isEmpty(); c++) {
          if (c >= range.charAt(0) && c <= range.charAt(range.length() - 1)) {
            scope.implicit.put(c, type);
          }
        }
      }
    } while (lexer.accept(","));
  }

  /**
   * {@code /a/ x, y(3) /b/ z}. A common block declares its members, and a namelist only names them.
   */
  private void grouped(BiConsumer<String, Variable> action, boolean declares) {
    String group = "";
    while (!lexer.atEnd()) {
      if (lexer.accept("/")) {
        group = lexer.seesName() ? lexer.name() : "";
        lexer.expect("/");
      }
      action.accept(
          group, declares ? entity(new Variable("", scope)) : new Variable(lexer.name(), scope));
      lexer.accept(",");
    }
  }

  /** Reads a statement after the {@code contains} of a type. */
  void binding(DerivedType type) {
    String word = lexer.acceptAny(List.of("procedure", "generic", "final", "private"));
    if (word.isEmpty()) {
      throw new Lexer.Unparsable("expected a binding");
    }
    String pattern = lexer.peek() == '(' ? lexer.group() : null;
    Variable modifiers = new Variable("", scope);
    while (lexer.accept(",")) {
      modifier(lexer.name(), modifiers);
    }
    lexer.accept("::");
    if (word.equals("generic")) {
      String name = genericName(lexer);
      lexer.expect("=>");
      type.generics.computeIfAbsent(name, fresh -> new ArrayList<>()).addAll(names(lexer));
    }
    while (word.equals("procedure") && !lexer.atEnd()) {
      String name = lexer.name();
      String target = lexer.accept("=>") ? lexer.name() : pattern != null ? pattern : name;
      type.bindings.put(name, new Binding(type, target, modifiers.pass, pattern != null));
      lexer.accept(",");
    }
  }
}
