package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What FortranCallGraph's configuration says. Names of modules and types are in lower case.
 *
 * @param specialFiles the names of files that are sources whatever they are called
 * @param implementations by abstract type: {@code subtype}, or {@code module:subtype}
 */
public record Settings(
    List<Path> sources,
    List<Path> assembler,
    Set<String> specialFiles,
    Set<String> excludedModules,
    Set<String> ignoredGlobals,
    Set<String> ignoredTypes,
    Set<String> fullTypes,
    Map<String, String> implementations) {
  public static final String FILE = "config_fortrancallgraph.py";
  public static final Settings NONE =
      new Settings(
          List.of(), List.of(), Set.of(), Set.of(), Set.of(), Set.of(), Set.of(), Map.of());

  public static Settings read(Path file) {
    Keys keys = new Keys(file, PythonLiterals.read(file));
    Map<String, String> implementations = new HashMap<>();
    keys.pairs("ABSTRACT_TYPE_IMPLEMENTATIONS")
        .forEach(
            (type, words) ->
                implementations.put(
                    type.toLowerCase(Locale.ROOT),
                    String.join(":", words).toLowerCase(Locale.ROOT)));
    return new Settings(
        keys.folders("SOURCE_DIR"),
        keys.folders("ASSEMBLER_DIR"),
        keys.pairs("SPECIAL_MODULE_FILES").values().stream()
            .flatMap(List::stream)
            .map(name -> name.substring(name.lastIndexOf('/') + 1))
            .collect(Collectors.toSet()),
        keys.names("EXCLUDE_MODULES"),
        keys.names("IGNORE_GLOBALS_FROM_MODULES"),
        keys.names("IGNORE_DERIVED_TYPES"),
        keys.names("ALWAYS_FULL_TYPES"),
        implementations);
  }

  boolean excludes(Scope scope) {
    return scope.isModule()
        && (excludedModules.contains(scope.name)
            || (scope.ancestor != null && excludedModules.contains(scope.ancestor)));
  }

  private record Keys(Path file, Map<String, PythonLiterals.Assigned> values) {
    List<Path> folders(String singular) {
      List<Path> folders = new ArrayList<>();
      for (String key : List.of(singular + "S", singular)) {
        for (String name :
            values.containsKey(key) ? strings(key, valueOf(key)) : List.<String>of()) {
          Path folder = Files.exists(Path.of(name)) ? Path.of(name) : file.resolveSibling(name);
          if (!Files.exists(folder)) {
            throw wrong(key, "there is no folder " + name);
          }
          folders.add(name.isEmpty() ? Path.of(".") : folder);
        }
      }
      return folders;
    }

    Set<String> names(String key) {
      return strings(key, valueOf(key)).stream()
          .map(name -> name.toLowerCase(Locale.ROOT))
          .collect(Collectors.toSet());
    }

    Map<String, List<String>> pairs(String key) {
      Map<String, List<String>> pairs = new HashMap<>();
      if (valueOf(key) instanceof Map<?, ?> map) {
        map.forEach((name, value) -> pairs.put(String.valueOf(name), strings(key, value)));
      } else if (!valueOf(key).equals(List.of())) {
        throw wrong(key, "expected a dict");
      }
      return pairs;
    }

    private Object valueOf(String key) {
      return values.containsKey(key) ? requireNonNull(values.get(key)).value() : List.of();
    }

    private List<String> strings(String key, Object value) {
      Collection<?> items =
          value instanceof Map<?, ?> map
              ? map.keySet()
              : value instanceof List<?> list ? list : List.of(value);
      if (!items.stream().allMatch(item -> item instanceof String text && text.indexOf('\0') < 0)) {
        throw wrong(key, "expected a string, or a list of strings");
      }
      return items.stream().map(String.class::cast).toList();
    }

    private Failure wrong(String key, String problem) {
      return Failure.at(file, requireNonNull(values.get(key)).line(), key + ": " + problem);
    }
  }
}
