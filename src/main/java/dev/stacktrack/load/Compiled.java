package dev.stacktrack.load;

import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Plumbing;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.Unit.Entry;
import dev.stacktrack.store.Unit.Linkage;
import dev.stacktrack.store.Unit.SiteKind;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Gathers what a compiler's output says by symbol, and resolves the symbols once all are known: to
 * the file's own function, if it has one, and otherwise to another input's.
 */
final class Compiled {
  private static final Set<String> HEADERS =
      Set.of("h", "hh", "hpp", "hxx", "tcc", "inc", "inl", "def", "");

  /** A function, and what it does. */
  static final class Body {
    final String symbol;
    final List<Use> uses = new ArrayList<>();
    final List<String> aliases = new ArrayList<>(0);
    @Nullable String file;
    int line;

    /** Null if the output doesn't tell. */
    @Nullable Linkage linkage;

    /** Whether a function that is said to be static may as well be weak. */
    boolean maybeWeak;

    Body(String symbol) {
      this.symbol = symbol;
    }

    void call(String callee, boolean tail) {
      if (Plumbing.hidesCallee(callee)) {
        callThroughPointer();
      } else if (!Plumbing.onlyReturns(callee)) {
        uses.add(new Use(callee, tail ? SiteKind.TAIL : SiteKind.DIRECT, true));
      }
    }

    void callThroughPointer() {
      uses.add(new Use("", SiteKind.INDIRECT, true));
    }

    /** Takes an address, which may be a variable's unless {@code ofFunction}. */
    void refer(String target, boolean ofFunction) {
      // An OpenMP region is run through the library, but is a part of its function in the source.
      uses.add(new Use(target, target.contains("._omp_fn.") ? SiteKind.DIRECT : null, ofFunction));
    }
  }

  /** With no kind, a reference. */
  private record Use(String symbol, @Nullable SiteKind kind, boolean ofFunction) {}

  private final Unit unit;
  private final Input input;
  private final @Nullable Path object;
  private final List<Body> bodies = new ArrayList<>();

  /** Stands for the variables that hold functions' addresses. */
  final Body data = new Body("");

  /** The file that was compiled, if the output names it. */
  @Nullable String source;

  /** Where, if the output tells. */
  @Nullable String directory;

  Compiled(Unit unit, Input input, @Nullable Path object) {
    this.unit = unit;
    this.input = input;
    this.object = object;
  }

  /** GCC marks with "*" a name that asm("name") gave, and with "^" an ARM function that is near. */
  static String plain(String symbol) {
    int start = 0;
    while (start < symbol.length() - 1
        && (symbol.charAt(start) == '*' || symbol.charAt(start) == '^')) {
      start++;
    }
    String own = ".localalias";
    int end = symbol.indexOf(own, start + 1);
    return symbol.substring(start, end < 0 ? symbol.length() : end);
  }

  static boolean isHeader(String file) {
    int dot = file.lastIndexOf('.');
    return HEADERS.contains(dot <= file.lastIndexOf('/') ? "" : file.substring(dot + 1));
  }

  Body function(String symbol) {
    Body body = new Body(symbol);
    bodies.add(body);
    return body;
  }

  void finish() {
    String file = source != null ? source : sourceAmongFunctions();
    String folder = directory != null ? directory : file == null ? null : directoryOf(file);
    SourceLocation whole =
        folder != null && file != null
            ? new SourceLocation(folder, withoutDot(file), 0)
            : besideInput(file);
    unit.compiledFrom(whole);
    List<List<Body>> scopes = scopes();
    boolean ofOneFile = scopes.size() == 1 && input.isFile();
    Linkages.fill(bodies, object, ofOneFile ? folder : null);
    for (List<Body> scope : scopes) {
      add(scope, folder, ofOneFile ? whole : null);
    }
  }

  private void add(List<Body> scope, @Nullable String folder, @Nullable SourceLocation fallback) {
    Map<String, Entry> own = new HashMap<>();
    List<Entry> entries = new ArrayList<>();
    for (Body body : scope) {
      Linkage linkage = Objects.requireNonNullElse(body.linkage, Linkage.UNKNOWN);
      Entry entry = unit.define(body.symbol, linkage);
      entry.locate(
          body.file == null
              ? fallback
              : new SourceLocation(folder, withoutDot(body.file), body.line));

      entries.add(entry);
      body.aliases.forEach(entry::alias);
      // Another file may override a weak function.
      if (linkage != Linkage.WEAK) {
        own.put(body.symbol, entry);
        body.aliases.forEach(alias -> own.putIfAbsent(alias, entry));
      }
    }
    for (int i = 0; i < scope.size(); i++) {
      for (Use use : scope.get(i).uses) {
        if (use.kind == null) {
          unit.reference(entries.get(i), resolved(use, own), null);
        } else {
          unit.site(
              entries.get(i), use.kind == SiteKind.INDIRECT ? null : resolved(use, own), use.kind);
        }
      }
    }
    data.uses.forEach(use -> unit.reference(null, resolved(use, own), null));
  }

  private Entry resolved(Use use, Map<String, Entry> own) {
    Entry entry = own.get(use.symbol);
    return entry != null
        ? entry
        : use.ofFunction ? unit.external(use.symbol) : unit.mentioned(use.symbol);
  }

  /**
   * One, unless a symbol is defined twice: then it is the dumps of several files, one after the
   * other. A header's functions come before those of the file that included it.
   */
  private List<List<Body>> scopes() {
    Set<String> symbols = new HashSet<>();
    if (bodies.stream().allMatch(body -> symbols.add(body.symbol))) {
      return List.of(bodies);
    }
    List<List<Body>> scopes = new ArrayList<>();
    symbols.clear();
    String file = null;
    int start = 0;
    int headers = 0;
    for (int at = 0; at < bodies.size(); at++) {
      Body body = bodies.get(at);
      boolean own = body.file != null && !isHeader(body.file);
      if (symbols.contains(body.symbol) || (own && file != null && !file.equals(body.file))) {
        int cut = own ? at - headers : at;
        scopes.add(bodies.subList(start, cut));
        start = cut;
        symbols.clear();
        bodies.subList(cut, at).forEach(each -> symbols.add(each.symbol));
        file = null;
        headers = 0;
      }
      symbols.add(body.symbol);
      file = own ? body.file : file;
      headers = own || body.file == null ? 0 : headers + 1;
    }
    scopes.add(bodies.subList(start, bodies.size()));
    return scopes;
  }

  /** The file after which the output is named, or else the first that is no header. */
  private @Nullable String sourceAmongFunctions() {
    String stem = withoutExtension(Linkages.stemOf(input.fileName()));
    String first = null;
    for (Body body : bodies) {
      String file = body.file;
      if (file != null && !file.equals(first) && !isHeader(file)) {
        if (stem.endsWith(withoutExtension(file.substring(file.lastIndexOf('/') + 1)))) {
          return file;
        }
        first = first == null ? file : first;
      }
    }
    return first;
  }

  /**
   * The nearest folder above the output from which the source's path leads to a file, or this one.
   */
  private @Nullable String directoryOf(String file) {
    Path known = input.compiledIn();
    if (known != null) {
      return known.toString();
    }
    List<Path> folders = new ArrayList<>();
    for (Path each = input.isFile() ? input.path().toAbsolutePath().normalize().getParent() : null;
        each != null;
        each = each.getParent()) {
      folders.add(each);
    }
    folders.add(Path.of("").toAbsolutePath());
    try {
      for (Path folder : folders) {
        if (Files.isRegularFile(folder.resolve(file))) {
          return folder.toString();
        }
      }
    } catch (InvalidPathException e) { // No file has such a name.
    }
    return null;
  }

  /** Tells it from the sources of other outputs, even if that is not where it is. */
  private SourceLocation besideInput(@Nullable String file) {
    String folder = String.valueOf(input.path().toAbsolutePath().normalize().getParent());
    return new SourceLocation(
        folder, file != null ? withoutDot(file) : Linkages.stemOf(input.fileName()), 0);
  }

  private static String withoutExtension(String name) {
    int dot = name.indexOf('.');
    return dot > 0 ? name.substring(0, dot) : name;
  }

  private static String withoutDot(String file) {
    return file.startsWith("./") ? file.substring(2) : file;
  }
}
