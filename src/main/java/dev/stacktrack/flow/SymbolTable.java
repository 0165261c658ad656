package dev.stacktrack.flow;

import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.store.Xrefs;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Tells in which file a function is, for the links between diagrams. */
public final class SymbolTable {
  private final Map<String, List<SourceLocation>> places = new HashMap<>();

  public static SymbolTable of(CallGraph graph) {
    SymbolTable table = new SymbolTable();
    for (int node = 0; node < graph.size(); node++) {
      SourceLocation place = graph.function(node).location();
      if (place != null) {
        table.add(graph.function(node).symbol(), place);
        graph.aliases(node).forEach(alias -> table.add(alias, place));
      }
    }
    return table;
  }

  public static SymbolTable of(Configuration.Table source) {
    SymbolTable table = new SymbolTable();
    Xrefs.readSymbols(source.file(), source.name(), table::add);
    return table;
  }

  public void add(String symbol, SourceLocation place) {
    places
        .computeIfAbsent(Symbols.withoutCloneSuffix(symbol), fresh -> new ArrayList<>(1))
        .add(place);
  }

  /** Of namesakes, the one in a given file, or else the only one. */
  public Optional<SourceLocation> find(String symbol, @Nullable SourceLocation near) {
    List<SourceLocation> all = places.getOrDefault(Symbols.withoutCloneSuffix(symbol), List.of());
    return all.stream()
        .filter(place -> near != null && place.path().equals(near.path()))
        .findFirst()
        .or(() -> all.stream().filter(place -> near != null && isSameFile(place, near)).findFirst())
        .or(
            () ->
                all.stream().map(SourceLocation::path).distinct().count() == 1
                    ? all.stream().findFirst()
                    : Optional.empty());
  }

  /** As {@code ../other.c/foo}; the bare name if the table lacks it. */
  public String url(Function caller, SourceLocation source, String callee) {
    String name = Symbols.withoutCloneSuffix(callee);
    SourceLocation there = find(callee, source).orElse(null);
    if (there == null) {
      return name;
    }
    // The table may have been made elsewhere, so its own idea of where this file is counts most.
    Path to = Path.of(there.path()).normalize();
    Path here =
        find(caller.symbol(), source)
            .filter(place -> isSameFile(place, source))
            .map(place -> Path.of(place.path()))
            .filter(path -> path.isAbsolute() == to.isAbsolute())
            .orElseGet(
                () ->
                    to.isAbsolute()
                        ? Path.of(source.path())
                        : Path.of("").toAbsolutePath().relativize(Path.of(source.path())));
    String way =
        Path.of("/")
            .resolve(here)
            .normalize()
            .relativize(Path.of("/").resolve(to).normalize())
            .toString();
    return (way.isEmpty() ? "." : way) + "/" + name;
  }

  /** Kayrebt's tables have a file's own folder as its directory. */
  private static boolean isSameFile(SourceLocation listed, SourceLocation other) {
    boolean absolute = listed.path().startsWith("/");
    return absolute
        ? SourceLocation.mayBeOneFile(listed, other)
        : ("/" + other.path()).endsWith("/" + listed.file());
  }
}
