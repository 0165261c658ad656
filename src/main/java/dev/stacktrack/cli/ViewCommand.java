package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.report.FlowFolder;
import dev.stacktrack.report.Scene;
import dev.stacktrack.report.SourceText;
import dev.stacktrack.report.ViewerPage;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Write a page that lays traces over the static graph, and print its path.")
final class ViewCommand implements Callable<Integer> {
  @Parameters(
      paramLabel = "TRACE|DIR",
      description =
          "Traces, StackTrack's trees, or a folder of traces for a gallery. With none, the static graph alone.")
  private List<Path> files = new ArrayList<>();

  @Option(
      names = "--root",
      paramLabel = "FUNCTION",
      description = "Where the tree starts; default the traces' roots, or main.")
  private List<String> roots = new ArrayList<>();

  @Option(
      names = {"-o", "--output"},
      paramLabel = "PAGE.html",
      description = "The page; default the first trace's name, or graph.html.")
  private @Nullable Path output;

  @Option(
      names = "--source-root",
      paramLabel = "DIR",
      description = "Where the sources are, if not where they were compiled.")
  private @Nullable Path sourceRoot;

  @Option(
      names = "--flow",
      paramLabel = "DIR",
      description = "The diagrams of flow --format svg; default " + FlowFolder.DEFAULT + ".")
  private @Nullable Path flow;

  @Mixin private GraphOptions graph = new GraphOptions();

  /** As {@code view TRACE -o PAGE}. */
  static void view(Path trace, Path page) {
    ViewCommand command = new ViewCommand();
    command.files = List.of(trace);
    command.output = page;
    command.call();
  }

  @Override
  public Integer call() {
    String stem =
        files.isEmpty()
            ? "graph"
            : String.valueOf(files.get(0).toAbsolutePath().normalize().getFileName())
                .replaceFirst("\\.json$", "");
    Path page = output != null ? output : Path.of(stem + ".html");
    if (flow != null && !Files.isDirectory(flow)) {
      throw new Failure("--flow " + flow + " is not a folder");
    }
    SourceText sources = new SourceText(sourceRoot);
    List<Path> all =
        files.stream()
            .flatMap(file -> Files.isDirectory(file) ? tracesIn(file).stream() : Stream.of(file))
            .toList();
    Scene scene = Scenes.of(all, roots, graph, files.stream().anyMatch(Files::isDirectory));
    Output.save(
        page,
        all,
        out ->
            ViewerPage.write(
                scene,
                sources,
                new FlowFolder(flow != null ? flow : Path.of(FlowFolder.DEFAULT)),
                out));
    Output.printLines(List.of(page.toAbsolutePath().toString()));
    return ExitStatus.DONE;
  }

  private static List<Path> tracesIn(Path folder) {
    try (Stream<Path> entries = Files.list(folder)) {
      List<Path> traces =
          entries
              .filter(file -> file.toString().endsWith(".json") && Files.isRegularFile(file))
              .sorted()
              .toList();
      if (traces.isEmpty()) {
        throw new Failure(
            folder + " holds no trace (*.json); fill it with trace --syscall a,b,c -o " + folder);
      }
      return traces;
    } catch (IOException e) {
      throw Failure.of("read", folder, e);
    }
  }
}
