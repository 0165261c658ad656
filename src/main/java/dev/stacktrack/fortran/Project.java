package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Parallel;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.fortran.Scope.Space;
import dev.stacktrack.load.Inputs;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * All sources under some folders. Of modules or procedures with one name, the first folder's
 * counts.
 */
public final class Project {
  private static final Pattern SOURCE_NAME =
      Pattern.compile("(?is).*\\.(?:f|for|ftn|fpp|[fi]\\d\\d)");
  private static final Pattern OTHER_NAME =
      Pattern.compile(
          "(?is).*\\.(?:s?mod|[soahc]|so|py|md|rst|html|json|nc|png|pdf|expand|ci|orig|bak|fypp|in)|.*~");
  private static final Pattern MODULE =
      Pattern.compile(
          "(?im)^[ \\t]*(?:module\\s+|submodule\\s*\\([\\w: ]+\\)\\s*)\\w+[ \\t]*(?:!.*)?$");
  private static final int LARGEST_OTHER = 4 << 20;

  final Warnings warnings;
  final Map<String, Scope> modules = new LinkedHashMap<>();
  final Resolver resolver;
  private final List<Structure> files;
  private final Map<String, Routine> bySymbol = new LinkedHashMap<>();

  /** What reading each file met, until one of its scopes is analysed. */
  private final Map<Source, Warnings> unread = new ConcurrentHashMap<>();

  /** {@code special} names files to read whatever they are called. */
  public Project(List<Path> folders, Collection<String> special, Warnings warnings) {
    this.warnings = warnings;
    Map<Path, String> shown = new LinkedHashMap<>();
    Map<String, Path> byName = new HashMap<>();
    for (Path folder : folders) {
      if (!Files.exists(folder)) {
        throw new Failure("there is no source folder " + folder);
      }
      for (Path file : Files.isDirectory(folder) ? Inputs.files(folder) : List.of(folder)) {
        byName.putIfAbsent(String.valueOf(file.getFileName()), file.normalize());
        shown.putIfAbsent(
            file.normalize(),
            file.equals(folder) ? file.toString() : folder.relativize(file).toString());
      }
    }
    Source.Includes includes = (name, from) -> included(name, from, folders, byName);
    files =
        Parallel.map(
            shown.keySet().stream().filter(file -> isSource(file, special)).toList(),
            file -> {
              Warnings own = new Warnings();
              Source source = new Source(file, requireNonNull(shown.get(file)), includes, own);
              unread.put(source, own);
              return new Structure(source);
            });
    for (Structure file : files) {
      file.modules.forEach(
          module ->
              modules.putIfAbsent(
                  module.ancestor == null ? module.name : module.ancestor + ":" + module.name,
                  module));
    }
    modules
        .values()
        .forEach(module -> module.host = module.parent == null ? null : modules.get(module.parent));
    modules.values().stream()
        .filter(Project::isOwnHost)
        .toList()
        .forEach(module -> module.host = null);
    resolver = new Resolver(modules);
    files.forEach(this::link);
  }

  private static boolean isOwnHost(Scope module) {
    Set<Scope> seen = new HashSet<>();
    Scope each = module;
    while (each != null && seen.add(each)) {
      each = each.host;
    }
    return each != null;
  }

  private static @Nullable Path included(
      String name, Path from, List<Path> folders, Map<String, Path> byName) {
    try {
      return Stream.concat(
              Stream.of(from.resolveSibling(name)),
              folders.stream().map(folder -> folder.resolve(name)))
          .filter(Files::isRegularFile)
          .findFirst()
          .map(Path::normalize)
          .orElse(byName.get(name.substring(name.lastIndexOf('/') + 1)));
    } catch (InvalidPathException e) {
      return null;
    }
  }

  private static boolean isSource(Path file, Collection<String> special) {
    String name = String.valueOf(file.getFileName());
    if (SOURCE_NAME.matcher(name).matches() || special.contains(name)) {
      return Files.isRegularFile(file);
    }
    if (OTHER_NAME.matcher(name).matches()
        || !Files.isRegularFile(file)
        || !Files.isReadable(file)
        || file.toFile().length() > LARGEST_OTHER) {
      return false;
    }
    String text = TextFile.read(file);
    return text.indexOf('\0') < 0
        && MODULE.matcher(text).find()
        && text.toLowerCase(Locale.ROOT).contains("end");
  }

  private void link(Structure file) {
    for (DerivedType type : file.types) {
      DerivedType parent =
          type.parentName == null ? null : resolver.type(type.scope, type.parentName);
      if (parent != null && !parent.lineage().contains(type) && isChosen(type.scope)) {
        type.parent = parent;
        parent.extensions.add(type);
      }
    }
    for (Routine routine : file.routines) {
      if (!routine.isInterface && !routine.isInternal() && isChosen(routine.scope)) {
        bySymbol.putIfAbsent(routine.symbol(), routine);
        inheritDummies(routine);
      }
    }
  }

  /** False within a module that an earlier file has too. */
  private boolean isChosen(Scope scope) {
    Scope outer = scope;
    while (!outer.isModule() && outer.host != null) {
      outer = outer.host;
    }
    return !outer.isModule()
        || modules.get(outer.ancestor == null ? outer.name : outer.ancestor + ":" + outer.name)
            == outer;
  }

  /** The body of {@code module procedure} has those of its interface. */
  private static void inheritDummies(Routine body) {
    for (Scope host = body.scope.host;
        body.isSeparate && body.dummies.isEmpty() && body.result == null && host != null;
        host = host.host) {
      if (host.own(Space.ENTITY, body.name) instanceof Routine declared && declared.isInterface) {
        body.dummies.addAll(declared.dummies);
        body.result = declared.result;
        body.isElemental = declared.isElemental;
        body.bindName = declared.bindName;
        body.scope.items.addAll(0, declared.scope.items);
        declared
            .scope
            .symbols
            .getOrDefault(Space.ENTITY, Map.of())
            .forEach((name, symbol) -> body.scope.declare(Space.ENTITY, name, symbol));
        return;
      }
    }
  }

  /** The routine itself, or what its interface stands for; null if no source has that. */
  @Nullable Routine bodyOf(Routine routine) {
    if (!routine.isInterface) {
      return routine;
    }
    String module =
        routine.module().map(own -> own.ancestor != null ? own.ancestor : own.name).orElse("");
    return bySymbol.get(
        routine.isSeparate
            ? "__" + module + "_MOD_" + routine.name
            : routine.bindName != null ? routine.bindName : routine.name + "_");
  }

  public Optional<Routine> withSymbol(String symbol) {
    return Optional.ofNullable(bySymbol.get(symbol));
  }

  public Optional<Scope> module(String name) {
    String wanted = name.toLowerCase(Locale.ROOT);
    return Optional.ofNullable(modules.get(wanted))
        .or(() -> modules.values().stream().filter(each -> each.name.equals(wanted)).findFirst());
  }

  public Optional<Source> file(String name) {
    return files.stream()
        .map(file -> file.source)
        .filter(source -> ("/" + source.path()).endsWith("/" + name))
        .findFirst();
  }

  /** By its symbol; or, outside all modules, by its name. */
  public Optional<Routine> routine(String word) {
    String name = word.toLowerCase(Locale.ROOT);
    return withSymbol(word)
        .or(() -> withSymbol(name.replace("_mod_", "_MOD_")))
        .or(
            () ->
                routines()
                    .filter(each -> each.scope.host == null && each.name.equals(name))
                    .findFirst());
  }

  /** Of a module or of its submodules; or internal to a program or procedure of that name. */
  public Routine routine(String outer, String word) {
    String name = word.toLowerCase(Locale.ROOT);
    Scope host =
        module(outer)
            .or(() -> routine(outer).map(Routine::scope))
            .orElseThrow(
                () ->
                    new Failure(
                        "module "
                            + outer
                            + " not found in the sources"
                            + Spelling.suggest(outer, modules.keySet())));
    List<Routine> own =
        routines()
            .filter(
                each ->
                    each.scope.host == host
                        || each.module()
                            .filter(module -> module == host || host.name.equals(module.ancestor))
                            .isPresent())
            .toList();
    return own.stream()
        .filter(each -> each.name.equals(name))
        .min(Comparator.comparing(Routine::isInternal))
        .orElseThrow(
            () ->
                new Failure(
                    "subroutine __"
                        + host.name
                        + "_MOD_"
                        + name
                        + " not found"
                        + Spelling.suggest(name, own.stream().map(Routine::name).toList())));
  }

  /** All that have a body. */
  public Stream<Routine> routines() {
    return files.stream()
        .flatMap(file -> file.routines.stream())
        .filter(each -> !each.isInterface && isChosen(each.scope));
  }

  public long statementCount() {
    return files.stream().mapToLong(file -> file.source.statements().size()).sum();
  }

  /** The modules that a scope needs, itself among them, through every {@code use} on the way. */
  public Set<Scope> used(Scope start, Set<String> excluded) {
    Set<Scope> seen = new LinkedHashSet<>();
    Scope outer = start;
    while (outer.host != null && !outer.isModule()) {
      outer = outer.host;
    }
    for (Deque<Scope> work = new ArrayDeque<>(List.of(outer)); !work.isEmpty(); ) {
      Scope scope = work.pop();
      if (!excluded.contains(scope.name) && seen.add(scope)) {
        report(scope);
        work.addAll(scope.inner);
        Optional.ofNullable(scope.isModule() ? scope.host : null).ifPresent(work::add);
        scope.uses.stream()
            .filter(use -> !excluded.contains(use.module()))
            .forEach(use -> Optional.ofNullable(moduleOf(use)).ifPresent(work::add));
      }
    }
    seen.removeIf(scope -> !scope.isModule());
    return seen;
  }

  /** With a warning if it is missing. */
  @Nullable Scope moduleOf(Scope.Use use) {
    Scope module = modules.get(use.module());
    if (module == null && !Intrinsics.isModule(use.module())) {
      warnings.once(
          use.statement(),
          "module " + use.module() + " was not found, so its variables are not listed");
    }
    return module;
  }

  /** Passes on what could not be read in a scope that turns out to matter. */
  void report(Scope scope) {
    scope.faults.forEach(warnings::unparsed);
    Optional.ofNullable(unread.remove(scope.source)).ifPresent(warnings::addAll);
    if (scope.parent != null && scope.host == null) {
      warnings.once(scope.first, "the parent " + scope.parent + " of this submodule was not found");
    }
  }

  /** Those that may have cost a file its structure. */
  public void reportFaultyFiles() {
    files.forEach(file -> file.faults.forEach(warnings::unparsed));
  }

  /** Every declaration that could not be parsed. */
  void reportAll() {
    for (Structure file : files) {
      file.modules.forEach(this::report);
      file.routines.forEach(routine -> report(routine.scope));
    }
  }
}
