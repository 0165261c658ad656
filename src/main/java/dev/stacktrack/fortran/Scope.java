package dev.stacktrack.fortran;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A module, a procedure or a construct: the names that it declares, and where it stands. */
public final class Scope {
  /** A type and a generic interface may share their name, and so may the latter and a procedure. */
  enum Space {
    ENTITY,
    GENERIC,
    TYPE
  }

  /** {@code renames} gives the module's name for each local one, and has the only list too. */
  record Use(String module, boolean only, Map<String, String> renames, Statement statement) {}

  /** An executable statement, or an expression of a declaration, and the scope of its names. */
  record Item(Statement statement, Scope scope, @Nullable Expr expression) {}

  final String name;
  final Source source;
  final Statement first;
  private final boolean isModule;
  @Nullable Scope host;

  /** For a submodule: its module, and the submodule or module that it extends. */
  @Nullable String ancestor;

  @Nullable String parent;

  /** The procedure whose own scope this is. */
  @Nullable Routine routine;

  final Map<Space, Map<String, Symbol>> symbols = new EnumMap<>(Space.class);
  final List<Use> uses = new ArrayList<>(0);
  final Map<String, Boolean> isPublic = new HashMap<>(0);
  final Map<Character, TypeSpec> implicit = new HashMap<>(0);
  boolean publicByDefault = true;
  boolean implicitNone;

  /** Those of its constructs too. */
  final List<Item> items = new ArrayList<>();

  /** Its declarations that could not be parsed, which matter only if it is analysed. */
  final Map<Statement, Lexer.Unparsable> faults = new LinkedHashMap<>(0);

  final List<Scope> inner = new ArrayList<>(0);
  Statement lastUse;
  Statement lastSpecification;
  Statement last;
  @Nullable Statement contains;

  Scope(String name, boolean isModule, @Nullable Scope host, Source source, Statement first) {
    this.name = name;
    this.isModule = isModule;
    this.host = host;
    this.source = source;
    this.first = first;
    this.lastUse = first;
    this.lastSpecification = first;
    this.last = first;
  }

  public String name() {
    return name;
  }

  public Source source() {
    return source;
  }

  boolean isModule() {
    return isModule;
  }

  /** The procedure or module of which a construct is a part; else itself. */
  Scope unit() {
    Scope unit = this;
    while (unit.routine == null && !unit.isModule && unit.host != null) {
      unit = unit.host;
    }
    return unit;
  }

  @Nullable Symbol own(Space space, String wanted) {
    Map<String, Symbol> table = symbols.get(space);
    return table == null ? null : table.get(wanted);
  }

  void declare(Space space, String as, Symbol symbol) {
    symbols.computeIfAbsent(space, fresh -> new LinkedHashMap<>()).put(as, symbol);
  }

  /** The one that it declares by this name, which is made if need be. */
  Variable variable(String wanted) {
    if (own(Space.ENTITY, wanted) instanceof Variable known) {
      return known;
    }
    Variable fresh = new Variable(wanted, this);
    if (own(Space.ENTITY, wanted) == null) {
      declare(Space.ENTITY, wanted, fresh);
    }
    return fresh;
  }

  boolean exports(String wanted) {
    return isPublic.getOrDefault(wanted, publicByDefault);
  }

  /** The indexes of the lines that FortranCallGraph's {@code --line} asks for; -1 for none. */
  public Map<String, Integer> landmarks() {
    int doc = first.first();
    while (doc > 0 && source.isComment(doc - 1)) {
      doc--;
    }
    Map<String, Integer> all = new LinkedHashMap<>();
    all.put("doc", doc);
    all.put("first", first.first());
    all.put("use", lastUse.last());
    all.put("specs", lastSpecification.last());
    all.put("contains", contains == null ? -1 : contains.first());
    all.put("last", last.last());
    return all;
  }

  public List<Statement> statements() {
    List<Statement> all = source.statements();
    return all.subList(all.indexOf(first), all.indexOf(last) + 1);
  }
}
