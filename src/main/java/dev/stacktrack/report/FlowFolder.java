package dev.stacktrack.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Parallel;
import dev.stacktrack.flow.Diagram;
import dev.stacktrack.flow.SymbolTable;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.graph.Symbols;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URLEncoder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A folder of drawn diagrams, each at {@code SOURCE/FUNCTION.svg}. */
public final class FlowFolder {
  public static final String DEFAULT = "flow";

  /** One start of Graphviz draws so many. */
  private static final int BATCH = 50;

  private static final int DEEPEST = 30;

  private final Path folder;
  private @Nullable Map<String, List<Path>> existing;

  public FlowFolder(Path folder) {
    this.folder = folder;
  }

  /** Draws them, with a link on each call whose callee is among them or in the folder already. */
  public List<Path> draw(List<Diagram> diagrams, SymbolTable table) {
    Map<Path, Diagram> byFile = new LinkedHashMap<>();
    SymbolTable drawn = new SymbolTable();
    for (Diagram diagram : diagrams) {
      Function function = diagram.function();
      byFile.putIfAbsent(fileOf(function.symbol(), function.location()), diagram);
      if (function.location() != null) {
        drawn.add(function.symbol(), function.location());
      }
    }
    List<Path> files = List.copyOf(byFile.keySet());
    List<List<Path>> batches = new ArrayList<>();
    for (int at = 0; at < files.size(); at += BATCH) {
      batches.add(files.subList(at, Math.min(files.size(), at + BATCH)));
    }
    Output.makeFolder(folder);
    existing();
    Parallel.map(
        batches,
        batch -> {
          List<Output.Text> sources = new ArrayList<>();
          for (Path file : batch) {
            Diagram diagram = requireNonNull(byFile.get(file));
            SourceLocation here = diagram.function().location();
            FlowDot.Links links =
                callee ->
                    drawn
                        .find(callee, here)
                        .flatMap(
                            place ->
                                Stream.of(callee, Symbols.withoutCloneSuffix(callee))
                                    .map(each -> fileOf(each, place))
                                    .filter(byFile::containsKey)
                                    .findFirst())
                        .or(() -> find(callee, table.find(callee, here).orElse(null)))
                        .map(target -> href(file, target))
                        .orElse(null);
            sources.add(out -> FlowDot.write(diagram, links, true, out));
          }
          List<String> pictures = SvgWriter.drawAll(sources);
          for (int i = 0; i < batch.size(); i++) {
            String picture = pictures.get(i);
            Output.makeFolder(requireNonNull(batch.get(i).getParent()));
            Output.save(batch.get(i), List.of(), out -> out.write(picture));
          }
          return true;
        });
    return files;
  }

  /** The diagram of a function, or of the one that it is a clone of. */
  public Optional<Path> find(String symbol, @Nullable SourceLocation place) {
    for (String name : List.of(symbol, Symbols.withoutCloneSuffix(symbol))) {
      List<Path> found =
          existing().getOrDefault(Output.fileName(name) + ".svg", List.of()).stream()
              .filter(
                  file ->
                      SourceLocation.mayBeOneFile(
                          place,
                          new SourceLocation(
                              null, String.valueOf(folder.relativize(file).getParent()), 0)))
              .toList();
      if (found.size() == 1) {
        return Optional.of(found.get(0));
      }
    }
    return Optional.empty();
  }

  private Map<String, List<Path>> existing() {
    if (existing == null) {
      try (Stream<Path> all =
          Files.isDirectory(folder) ? Files.walk(folder, DEEPEST) : Stream.of()) {
        existing =
            all.filter(file -> file.toString().endsWith(".svg"))
                .collect(Collectors.groupingBy(file -> String.valueOf(file.getFileName())));
      } catch (IOException e) {
        throw Failure.of("read", folder, e);
      } catch (UncheckedIOException e) {
        throw Failure.of("read", folder, requireNonNull(e.getCause()));
      }
    }
    return existing;
  }

  /** A source outside the current folder goes by its whole path. */
  private Path fileOf(String symbol, @Nullable SourceLocation place) {
    Path here = Path.of("").toAbsolutePath();
    Path source = here.resolve(place == null ? "unknown" : place.path()).normalize();
    Path within = (source.startsWith(here) ? here : Path.of("/")).relativize(source);
    return folder.resolve(within).resolve(Output.fileName(symbol) + ".svg");
  }

  private static String href(Path from, Path to) {
    return URLEncoder.encode(requireNonNull(from.getParent()).relativize(to).toString(), UTF_8)
        .replace("+", "%20")
        .replace("%2F", "/");
  }
}
