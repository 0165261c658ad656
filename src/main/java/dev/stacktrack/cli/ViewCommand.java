package dev.stacktrack.cli;

import dev.stacktrack.report.Scene;
import dev.stacktrack.report.SourceText;
import dev.stacktrack.report.ViewerPage;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Write a page that lays traces over the static graph, and print its path.")
final class ViewCommand implements Callable<Integer> {
  @Parameters(
      paramLabel = "TRACE",
      description = "Traces, or StackTrack's trees. With none, the static graph alone.")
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
            : String.valueOf(files.get(0).getFileName()).replaceFirst("\\.json$", "");
    Path page = output != null ? output : Path.of(stem + ".html");
    SourceText sources = new SourceText(sourceRoot);
    Scene scene = Scenes.of(files, roots, graph);
    Output.save(page, files, out -> ViewerPage.write(scene, sources, out));
    Output.printLines(List.of(page.toAbsolutePath().toString()));
    return ExitStatus.DONE;
  }
}
