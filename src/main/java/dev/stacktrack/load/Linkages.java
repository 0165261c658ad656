package dev.stacktrack.load;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.load.Compiled.Body;
import dev.stacktrack.store.Unit.Linkage;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Finds out which of a dump's functions are static, weak or aliased, of which the dump says
 * nothing: from the object file if that is there, and else from C++'s mangling and from the source.
 */
final class Linkages {
  private static final Pattern DUMP_SUFFIX =
      Pattern.compile("\\.(?:(?:\\d+r?\\.)?expand|rtl|ci|s)(?:\\.gz)?$");
  private static final int LONGEST_DECLARATION = 1000;

  /** Compiled only for C++. */
  private static final class Cxx {
    static final Pattern STATIC =
        Pattern.compile("_ZZ?L\\d.*|.*_GLOBAL__N_.*|_ZZ?N(?:\\d+[A-Za-z_]\\w*?)?L\\d.*");
    static final Pattern BASE_STRUCTOR = Pattern.compile("[CD]2(?=[EIB])");
  }

  private Linkages() {}

  /** For {@code x.c.253r.expand}, {@code x.c}. */
  static String stemOf(String dump) {
    return DUMP_SUFFIX.matcher(dump).replaceFirst("");
  }

  static @Nullable Path objectBeside(Input dump) {
    String stem = stemOf(dump.fileName());
    int dot = stem.lastIndexOf('.');
    for (String name :
        List.of(stem.substring(0, dot < 0 ? stem.length() : dot) + ".o", stem + ".o")) {
      if (dump.isFile() && Files.isRegularFile(dump.path().resolveSibling(name))) {
        return dump.path().resolveSibling(name);
      }
    }
    return null;
  }

  /** {@code folder} is where the sources' paths start; with null they are not read. */
  static void fill(List<Body> bodies, @Nullable Path object, @Nullable String folder) {
    if (bodies.isEmpty() || (object != null && fromObject(bodies, object))) {
      return;
    }
    Map<String, Set<String>> statics = new HashMap<>();
    Set<String> symbols = bodies.stream().map(body -> body.symbol).collect(Collectors.toSet());
    for (Body body : bodies) {
      String plain = Symbols.withoutCloneSuffix(body.symbol);
      if (body.linkage != null && !(body.maybeWeak && plain.startsWith("_Z"))) {
        aliasCompleteStructor(body, symbols);
        continue;
      }
      if (plain.contains("._omp_fn")
          || !plain.equals(body.symbol)
          || plain.startsWith("_GLOBAL__")
          || plain.equals("MAIN__")) {
        body.linkage = Linkage.LOCAL;
      } else if (plain.startsWith("_Z")) {
        boolean local =
            Cxx.STATIC.matcher(plain).matches() || plain.contains("__static_initialization");
        body.linkage = local ? Linkage.LOCAL : Linkage.WEAK;
        aliasCompleteStructor(body, symbols);
      } else if (body.file != null
          && folder != null
          && statics.computeIfAbsent(body.file, file -> staticsIn(folder, file)).contains(plain)) {
        body.linkage = Linkage.LOCAL;
      }
    }
  }

  /** False if it is no object file, or one of another compilation. */
  private static boolean fromObject(List<Body> bodies, Path object) {
    Map<String, ElfSymbol> byName = new HashMap<>();
    Map<Long, List<ElfSymbol>> byPlace = new HashMap<>();
    try {
      for (ElfSymbol symbol : ElfFile.symbolsOfObject(object)) {
        if (symbol.isFunction() && symbol.isDefined()) {
          byName.put(symbol.name(), symbol);
          byPlace.computeIfAbsent(placeOf(symbol), place -> new ArrayList<>(1)).add(symbol);
        }
      }
    } catch (Failure unreadable) {
      return false;
    }
    Set<String> own = new HashSet<>();
    bodies.forEach(body -> own.add(body.symbol));
    if (own.size() < bodies.size() || !byName.keySet().containsAll(own)) {
      return false;
    }
    for (Body body : bodies) {
      ElfSymbol symbol = requireNonNull(byName.get(body.symbol));
      body.linkage = linkageOf(symbol);
      for (ElfSymbol other : requireNonNull(byPlace.get(placeOf(symbol)))) {
        // A function with no code lies where the next one does.
        if (!own.contains(other.name())
            && other.size() == symbol.size()
            && !other.name().contains(".localalias")
            && Symbols.parentOfColdPart(other.name()).isEmpty()) {
          body.aliases.add(other.name());
          body.linkage = body.linkage == Linkage.LOCAL ? linkageOf(other) : body.linkage;
        }
      }
    }
    return true;
  }

  private static long placeOf(ElfSymbol symbol) {
    return (long) symbol.section() << Integer.SIZE ^ symbol.address().bits();
  }

  private static Linkage linkageOf(ElfSymbol symbol) {
    return symbol.isLocal() ? Linkage.LOCAL : symbol.isWeak() ? Linkage.WEAK : Linkage.GLOBAL;
  }

  /** Calls name a constructor's or destructor's variant 1, which is an alias of 2 as a rule. */
  private static void aliasCompleteStructor(Body body, Set<String> symbols) {
    if (!body.symbol.startsWith("_Z")) {
      return;
    }
    for (Matcher base = Cxx.BASE_STRUCTOR.matcher(body.symbol); base.find(); ) {
      String complete =
          body.symbol.substring(0, base.start() + 1) + "1" + body.symbol.substring(base.end());
      if (!symbols.contains(complete)
          && Demangler.sourceName(complete).equals(Demangler.sourceName(body.symbol))) {
        body.aliases.add(complete);
      }
    }
  }

  /** Each name that stands before a "(" between the word static and the end of its declaration. */
  private static Set<String> staticsIn(String folder, String file) {
    String text;
    try {
      Path path = Path.of(folder).resolve(file);
      text = Files.isRegularFile(path) ? TextFile.read(path) : "";
    } catch (Failure | InvalidPathException unreadable) {
      text = "";
    }
    Set<String> names = new HashSet<>();
    Pattern token =
        Pattern.compile(
            "(?s)/\\*.*?\\*/|//[^\\n]*+|\"(?:[^\"\\\\\\n]++|\\\\.)*+\"|'(?:[^'\\\\]|\\\\.)'|(\\w++)(\\s*+\\()?|([;{=#])");
    int declaration = -LONGEST_DECLARATION;
    for (Matcher found = token.matcher(text); found.find(); ) {
      if (found.start(3) >= 0) {
        declaration = -LONGEST_DECLARATION;
      } else if (text.startsWith("static", found.start())
          && found.end(1) == found.start() + "static".length()) {
        declaration = found.start();
      } else if (found.start(2) >= 0 && found.start() - declaration < LONGEST_DECLARATION) {
        names.add(found.group(1));
      }
    }
    return names;
  }
}
