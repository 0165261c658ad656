package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.fortran.Scope.Space;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Finds the scopes of a file and reads their declarations. Executable statements are only gathered,
 * and are parsed when their procedure is analysed.
 */
final class Structure {
  private static final List<String> PREFIXES =
      List.of("recursive", "non_recursive", "pure", "impure", "elemental", "module");
  private static final List<String> UNIT_ENDS =
      List.of("subroutine", "function", "module", "submodule", "procedure", "program");
  private static final List<String> CONSTRUCTS =
      List.of("associate(", "selecttype(", "selectcase(", "selectrank(");
  private static final Pattern BIND_NAME =
      Pattern.compile("(?i)bind\\s*\\(.*name\\s*=\\s*[\"']\\s*(\\w+)");

  /** A scope that has not ended, or an interface block or a type's definition within one. */
  private static final class Open {
    final Scope scope;
    boolean isInterface;
    Symbol.@Nullable Generic generic;
    @Nullable DerivedType type;
    boolean afterContains;

    Open(Scope scope) {
      this.scope = scope;
    }

    boolean isConstruct() {
      return !isInterface && type == null && scope.unit() != scope;
    }
  }

  final List<Scope> modules = new ArrayList<>();
  final List<Routine> routines = new ArrayList<>();
  final List<DerivedType> types = new ArrayList<>();
  final Source source;

  /** Statements outside all scopes, or that leave one open. */
  final Map<Statement, Lexer.Unparsable> faults = new LinkedHashMap<>();

  private final Deque<Open> open = new ArrayDeque<>();

  Structure(Source source) {
    this.source = source;
    for (Statement statement : source.statements()) {
      try {
        take(statement, new Lexer(statement));
      } catch (Lexer.Unparsable e) {
        (open.isEmpty() ? faults : open.element().scope.unit().faults).put(statement, e);
      }
    }
    if (!open.isEmpty()) {
      faults.put(open.element().scope.first, new Lexer.Unparsable("what it begins has no end"));
      open.forEach(
          each -> each.scope.last = source.statements().get(source.statements().size() - 1));
    }
  }

  private void take(Statement statement, Lexer lexer) {
    lexer.skipConstructName();
    int start = lexer.position();
    boolean assigns = lexer.isAssignment();
    Open top = open.peek();
    if (!assigns
        && (top == null || top.afterContains || top.isInterface)
        && (top == null || top.type == null)
        && begins(statement, lexer, top)) {
      return;
    }
    lexer.rewind(start);
    if (top == null) {
      top = beginRoutine("main", statement, null);
      requireNonNull(top.scope.routine).isProgram = true;
    }
    if (!assigns && (ends(statement, lexer, top) || within(statement, lexer, top, start))) {
      return;
    }
    if (top.afterContains || top.isInterface || top.type != null || top.scope.isModule()) {
      throw new Lexer.Unparsable("it is out of place here");
    }
    lexer.rewind(start);
    Scope scope = top.scope;
    if (!assigns
        && (!lexer.acceptAny(CONSTRUCTS).isEmpty() || (lexer.accept("block") && lexer.atEnd()))) {
      scope = new Scope("", false, scope, source, statement);
      scope.unit().inner.add(scope);
      open.push(new Open(scope));
    }
    scope.unit().items.add(new Scope.Item(statement, scope, null));
  }

  private boolean begins(Statement statement, Lexer lexer, @Nullable Open top) {
    if (top == null) {
      String word = lexer.acceptAny(List.of("module", "submodule", "program", "blockdata"));
      if (word.endsWith("module")) {
        String[] parents = word.equals("module") ? null : lexer.group().split(":", -1);
        Scope module = new Scope(lexer.name(), true, null, source, statement);
        module.ancestor = parents == null ? null : parents[0];
        module.parent = parents == null ? null : String.join(":", parents);
        modules.add(module);
        open.push(new Open(module));
      } else if (!word.isEmpty()) {
        requireNonNull(
                    beginRoutine(lexer.atEnd() ? word : lexer.name(), statement, null)
                        .scope
                        .routine)
                .isProgram =
            word.equals("program");
      }
      return !word.isEmpty() || heading(statement, lexer, null);
    }
    if (top.isInterface
        && !lexer.sees("procedure(")
        && !lexer.acceptAny(List.of("moduleprocedure", "procedure")).isEmpty()) {
      lexer.accept("::");
      List<String> names = Declarations.names(lexer);
      Optional.ofNullable(top.generic).ifPresent(generic -> generic.specifics.addAll(names));
      return true;
    }
    if (lexer.accept("moduleprocedure")) {
      requireNonNull(beginRoutine(lexer.name(), statement, top).scope.routine).isSeparate = true;
      return true;
    }
    return heading(statement, lexer, top);
  }

  /** Reads a subroutine or function statement; false if it is neither. */
  private boolean heading(Statement statement, Lexer lexer, @Nullable Open top) {
    Set<String> prefixes = new HashSet<>();
    TypeSpec type = null;
    while (!lexer.sees("function") && !lexer.sees("subroutine")) {
      String prefix = lexer.acceptAny(PREFIXES);
      TypeSpec read = prefix.isEmpty() && type == null ? TypeSpec.read(lexer, true) : null;
      if (prefix.isEmpty() && read == null) {
        return false;
      }
      type = read != null ? read : type;
      prefixes.add(prefix);
    }
    boolean isFunction = lexer.acceptAny(List.of("function", "subroutine")).equals("function");
    Routine routine = requireNonNull(beginRoutine(lexer.name(), statement, top).scope.routine);
    routine.isElemental = prefixes.contains("elemental");
    routine.isSeparate = prefixes.contains("module");
    signature(routine, lexer, statement, isFunction);
    if (routine.result != null && type != null) {
      routine.result.type = type;
      type.parameters()
          .forEach(each -> routine.scope.items.add(new Scope.Item(statement, routine.scope, each)));
    }
    return true;
  }

  private static void signature(
      Routine routine, Lexer lexer, Statement statement, boolean isFunction) {
    if (lexer.accept("*")) {
      lexer.digits();
    }
    for (String name : (lexer.peek() == '(' ? lexer.group() : "").split(",", -1)) {
      if (!name.isEmpty()) {
        Variable dummy = routine.scope.variable(name);
        dummy.isDummy = true;
        routine.dummies.add(dummy);
      }
    }
    String result = routine.name;
    while (lexer.sees("result") || lexer.sees("bind")) {
      String word = lexer.name();
      String detail = lexer.group();
      Matcher named = BIND_NAME.matcher(statement.text());
      result = word.equals("result") ? detail : result;
      routine.bindName =
          word.equals("result") ? routine.bindName : named.find() ? named.group(1) : routine.name;
    }
    if (isFunction) {
      routine.result = routine.scope.variable(result);
      routine.result.isResult = true;
    }
    lexer.expectEnd();
  }

  private Open beginRoutine(String name, Statement statement, @Nullable Open outer) {
    Scope scope = new Scope(name, false, outer == null ? null : outer.scope, source, statement);
    Routine routine = new Routine(name, scope);
    scope.routine = routine;
    routine.isInterface = outer != null && outer.isInterface;
    routines.add(routine);
    if (outer != null) {
      outer.scope.inner.add(scope);
      if (outer.generic != null) {
        outer.generic.specifics.add(name);
      }
      if (routine.isInterface && outer.scope.own(Space.ENTITY, name) instanceof Variable variable) {
        // A dummy procedure, whose interface this is.
        variable.type = new TypeSpec(TypeSpec.Base.PROCEDURE, null, "=" + name, false, List.of());
        outer.scope.declare(Space.ENTITY, "=" + name, routine);
      } else if (!(outer.scope.own(Space.ENTITY, name) instanceof Routine known
          && known.isSeparate)) {
        outer.scope.declare(Space.ENTITY, name, routine);
      }
    }
    open.push(new Open(scope));
    return open.element();
  }

  private boolean ends(Statement statement, Lexer lexer, Open top) {
    if (!lexer.accept("end")) {
      return false;
    }
    boolean endsUnit =
        lexer.atEnd()
            || !lexer.acceptAny(UNIT_ENDS).isEmpty()
            || (lexer.sees("blockdata") && !top.isConstruct());
    boolean endsPart =
        top.isInterface ? lexer.sees("interface") : top.type != null && lexer.sees("type");
    if (endsPart) {
      open.pop().scope.lastSpecification = statement;
    } else if (endsUnit) {
      while (open.element().scope.unit() != open.element().scope
          || open.element().isInterface
          || open.element().type != null) {
        open.pop()
            .scope
            .unit()
            .faults
            .put(statement, new Lexer.Unparsable("a construct before it has no end"));
      }
      open.pop().scope.last = statement;
    } else if (top.isConstruct()
        && !lexer.acceptAny(List.of("associate", "select", "block")).isEmpty()) {
      open.pop();
    } else {
      return false;
    }
    return true;
  }

  /** Reads a statement of a specification part; false if it is none. */
  private boolean within(Statement statement, Lexer lexer, Open top, int start) {
    lexer.rewind(start);
    Scope scope = top.scope;
    if (lexer.accept("contains") && lexer.atEnd()) {
      top.afterContains = true;
      scope.contains = top.type == null ? statement : scope.contains;
      return true;
    }
    lexer.rewind(start);
    Declarations declarations = new Declarations(lexer, statement, scope, top.type);
    if (top.type != null && top.afterContains) {
      declarations.binding(top.type);
    } else if (lexer.accept("entry") && scope.routine != null) {
      Routine entry = new Routine(lexer.name(), scope);
      routines.add(entry);
      Optional.ofNullable(scope.host)
          .ifPresent(host -> host.declare(Space.ENTITY, entry.name, entry));
      signature(entry, lexer, statement, scope.routine.isFunction());
      return true;
    } else if (!lexer.acceptAny(List.of("interface", "abstractinterface")).isEmpty()) {
      open.push(new Open(scope));
      open.element().isInterface = true;
      open.element().generic =
          lexer.atEnd() ? null : generic(scope, Declarations.genericName(lexer));
    } else if (lexer.sees("type")
        && !lexer.sees("type(")
        && !(lexer.sees("typeis(") && top.isConstruct())) {
      beginType(statement, lexer, scope);
    } else if (lexer.accept("generic")) {
      lexer.acceptAny(List.of(",public", ",private"));
      lexer.expect("::");
      Symbol.Generic generic = generic(scope, Declarations.genericName(lexer));
      lexer.expect("=>");
      generic.specifics.addAll(Declarations.names(lexer));
    } else if (lexer.sees("format(") || lexer.sees("data")) {
      return true;
    } else if (!declarations.read()) {
      return false;
    }
    scope.lastSpecification = statement;
    return true;
  }

  private static Symbol.Generic generic(Scope scope, String name) {
    Symbol.Generic generic =
        scope.own(Space.GENERIC, name) instanceof Symbol.Generic known
            ? known
            : new Symbol.Generic(scope);
    scope.declare(Space.GENERIC, name, generic);
    return generic;
  }

  private void beginType(Statement statement, Lexer lexer, Scope scope) {
    lexer.expect("type");
    Map<String, String> attributes = new HashMap<>();
    while (lexer.accept(",")) {
      attributes.put(lexer.name(), lexer.peek() == '(' ? lexer.group() : "");
    }
    lexer.accept("::");
    DerivedType type = new DerivedType(lexer.name(), scope, statement);
    type.parentName = attributes.get("extends");
    if (attributes.containsKey("public") || attributes.containsKey("private")) {
      scope.isPublic.put(type.name, attributes.containsKey("public"));
    }
    scope.declare(Space.TYPE, type.name, type);
    types.add(type);
    open.push(new Open(scope));
    open.element().type = type;
  }
}
