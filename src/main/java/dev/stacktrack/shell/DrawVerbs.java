package dev.stacktrack.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Tools;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Rebinding;
import dev.stacktrack.report.FlowFolder;
import dev.stacktrack.report.GraphDot;
import dev.stacktrack.report.Scene;
import dev.stacktrack.report.SourceText;
import dev.stacktrack.report.ViewerPage;
import dev.stacktrack.trace.Trace;
import java.io.BufferedWriter;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** The commands that draw the filtered graph. */
final class DrawVerbs {
  private static final String OPERANDS = " [--files] [--include-external] [--include-ref] [FILE]";

  private final Shell shell;

  DrawVerbs(Shell shell) {
    this.shell = shell;
  }

  List<Verb> verbs() {
    return List.of(
        new Verb(
            "output" + OPERANDS,
            "Write DOT to a file, or print it.",
            line -> shell.write(line, dot(line))),
        new Verb(
            "dotty" + OPERANDS,
            "As output; with no file, show it in dotty, or else in xdot.",
            line -> show(line, "dotty")),
        new Verb(
            "xdot" + OPERANDS,
            "As output; with no file, show it in xdot.",
            line -> show(line, "xdot")),
        new Verb(
            "view [--include-external] [FILE]",
            "Write the viewer's page, with any overlays; with no file, to graph.html, and open it.",
            this::view));
  }

  private Output.Text dot(Line line) {
    return out -> GraphDot.write(QueryVerbs.view(shell, line), line.has("--files"), out);
  }

  private void show(Line line, String wanted) {
    if (line.size() > 0) {
      shell.write(line, dot(line));
      return;
    }
    // Graphviz no longer has dotty.
    Path viewer =
        Tools.find(wanted).orElseGet(() -> Tools.require("xdot", "xdot")).toAbsolutePath();
    try {
      Process process =
          Caller.withLocale(new ProcessBuilder(viewer.toString(), "-"))
              .redirectOutput(ProcessBuilder.Redirect.INHERIT)
              .redirectError(ProcessBuilder.Redirect.INHERIT)
              .start();
      try (Writer out =
          new BufferedWriter(new OutputStreamWriter(process.getOutputStream(), UTF_8))) {
        dot(line).writeTo(out);
      }
      int status = Background.await(process.onExit()).exitValue();
      if (status != 0) {
        throw new Failure(viewer + " exited with status " + status);
      }
    } catch (IOException e) {
      throw Failure.of("run", viewer, e);
    }
  }

  private void view(Line line) {
    Workbench bench = shell.bench;
    GraphView filtered = bench.view();
    CallGraph known = new CallGraph();
    List<Scene.Named> traces = new ArrayList<>();
    for (Scene.Named named : bench.traces()) {
      Trace trace = named.trace().limitedTo(function -> filtered.shows(bench.nodeOf(function)));
      trace.functions().forEach(known::add);
      if (!trace.edges().isEmpty()) {
        traces.add(new Scene.Named(named.name(), trace));
      }
    }
    CallGraph graph = Rebinding.of(QueryVerbs.view(shell, line).copy(), known);
    List<Function> roots = graph.calls().roots().stream().map(graph::function).toList();
    if (roots.isEmpty()) {
      throw new Failure("there is no function to show; load some, or reset the filters");
    }
    Path page = shell.path(line.size() > 0 ? line.word(0) : "graph.html");
    Scene scene = new Scene(graph, true, traces, roots, false, false);
    Output.save(
        page,
        List.of(),
        out ->
            ViewerPage.write(
                scene, new SourceText(null), new FlowFolder(shell.path(FlowFolder.DEFAULT)), out));
    Output.printLines(List.of(page.toString()));
    if (line.size() == 0
        && (System.getenv("DISPLAY") != null || System.getenv("WAYLAND_DISPLAY") != null)) {
      Tools.find("xdg-open").ifPresent(opener -> open(opener, page));
    }
  }

  private static void open(Path opener, Path page) {
    try {
      Caller.withLocale(new ProcessBuilder(opener.toString(), page.toString()))
          .redirectOutput(ProcessBuilder.Redirect.DISCARD)
          .redirectError(ProcessBuilder.Redirect.DISCARD)
          .start();
    } catch (IOException e) {
      throw Failure.of("run", opener, e);
    }
  }
}
