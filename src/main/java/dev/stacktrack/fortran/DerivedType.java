package dev.stacktrack.fortran;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A type's own components and bindings. */
final class DerivedType implements Symbol {
  final String name;
  final Scope scope;
  final Statement statement;
  final Map<String, Variable> components = new LinkedHashMap<>();
  final Map<String, Binding> bindings = new HashMap<>();

  /** The names of the bindings behind each generic one. */
  final Map<String, List<String>> generics = new HashMap<>();

  final List<DerivedType> extensions = new ArrayList<>(0);
  @Nullable String parentName;
  @Nullable DerivedType parent;

  DerivedType(String name, Scope scope, Statement statement) {
    this.name = name;
    this.scope = scope;
    this.statement = statement;
  }

  /** Itself first. */
  List<DerivedType> lineage() {
    List<DerivedType> all = new ArrayList<>(2);
    for (DerivedType type = this; type != null; type = type.parent) {
      all.add(type);
    }
    return all;
  }

  /** Itself, and all that extend it. */
  List<DerivedType> family() {
    List<DerivedType> all = new ArrayList<>(List.of(this));
    for (int i = 0; i < all.size(); i++) {
      all.addAll(all.get(i).extensions);
    }
    return all;
  }

  @Nullable Variable component(String wanted) {
    Variable found = null;
    for (DerivedType type = this; type != null && found == null; type = type.parent) {
      found = type.components.get(wanted);
    }
    return found;
  }

  @Nullable Binding binding(String wanted) {
    Binding found = null;
    for (DerivedType type = this; type != null && found == null; type = type.parent) {
      found = type.bindings.get(wanted);
    }
    return found;
  }

  /** The bindings that a name may mean: those of a generic one, or itself. */
  List<String> specifics(String wanted) {
    return binding(wanted) != null
        ? List.of(wanted)
        : lineage().stream()
            .flatMap(type -> type.generics.getOrDefault(wanted, List.of()).stream())
            .distinct()
            .toList();
  }
}
