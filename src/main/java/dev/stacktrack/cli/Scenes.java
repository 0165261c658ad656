package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.report.Scene;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** Gathers what {@code view} shows from its files and options. */
final class Scenes {
  private Scenes() {}

  static Scene of(List<Path> files, List<String> rootNames, GraphOptions options, boolean gallery) {
    List<TraceFiles.Content> all = new ArrayList<>(files.stream().map(TraceFiles::read).toList());
    if (!options.isGiven() && all.stream().noneMatch(content -> content.kind().isStatic())) {
      all.addAll(all.stream().flatMap(content -> staticTreeBeside(content).stream()).toList());
    }
    List<TraceFiles.Content> trees =
        all.stream().filter(content -> content.kind().isStatic()).toList();
    List<TraceFiles.Content> runs =
        all.stream().filter(content -> !content.kind().isStatic()).toList();
    List<Trace> traces = runs.stream().map(TraceFiles.Content::trace).toList();
    List<Function> roots = new ArrayList<>();
    CallGraph found =
        trees.isEmpty() || options.isGiven()
            ? StaticGraphs.graph(options, traces).orElse(null)
            : null;
    CallGraph graph = found != null ? found : new CallGraph();
    if (found != null) {
      for (String name : rootNames.isEmpty() && all.isEmpty() ? defaultRoot(found) : rootNames) {
        List<Function> traced = named(name, all);
        List<Function> own = found.names().functions(name);
        if (own.isEmpty() && traced.isEmpty()) {
          throw new Failure(found.names().absence(name, "the static graph"));
        }
        roots.addAll(own.isEmpty() ? traced : own);
      }

    } else {
      rootNames.forEach(name -> roots.addAll(require(name, all)));
    }
    for (TraceFiles.Content tree : trees) {
      for (Edge edge : tree.trace().edges()) {
        graph.link(graph.add(edge.caller()), graph.add(edge.callee()), EdgeKind.DIRECT);
      }
      if (rootNames.isEmpty() && runs.isEmpty()) {
        roots.add(tree.trace().functions().get(0));
      }
    }
    boolean hasGraph = found != null || !trees.isEmpty();
    if (!hasGraph) {
      Terminal.ERRORS.say(
          "note: the page shows only what ran, because " + StaticGraphs.absence(traces.get(0)));
    }
    boolean callers =
        runs.isEmpty() && !trees.isEmpty() && trees.get(0).kind() == TraceFiles.Kind.CALLERS_TREE;
    return new Scene(
        graph,
        hasGraph,
        named(runs),
        roots.stream().distinct().toList(),
        callers,
        gallery && !runs.isEmpty());
  }

  private static List<String> defaultRoot(CallGraph graph) {
    if (graph.names().find("main").isEmpty()) {
      throw new Failure("give a trace, or say where the static graph starts with --root FUNCTION");
    }
    return List.of("main");
  }

  /** StackTrack keeps NODE_callees.json, or NODE.json, beside NODE_callees-trace.json. */
  private static Optional<TraceFiles.Content> staticTreeBeside(TraceFiles.Content traced) {
    String name = String.valueOf(traced.file().getFileName());
    String suffix = "_callees-trace.json";
    if (traced.kind() != TraceFiles.Kind.TRACED_TREE || !name.endsWith(suffix)) {
      return Optional.empty();
    }
    return Stream.of("_callees.json", ".json")
        .map(
            ending ->
                traced
                    .file()
                    .resolveSibling(name.substring(0, name.length() - suffix.length()) + ending))
        .filter(Files::isRegularFile)
        .map(TraceFiles::read)
        .filter(content -> content.kind().isStatic())
        .findFirst();
  }

  private static List<Function> require(String name, List<TraceFiles.Content> contents) {
    List<Function> found = named(name, contents);
    if (found.isEmpty()) {
      throw new Failure(
          "the files have no function "
              + name
              + Spelling.suggest(name, functions(contents).map(Function::name).toList()));
    }
    return found;
  }

  private static List<Function> named(String name, List<TraceFiles.Content> contents) {
    return functions(contents)
        .filter(f -> f.id().equals(name) || f.symbol().equals(name) || f.name().equals(name))
        .toList();
  }

  private static Stream<Function> functions(List<TraceFiles.Content> contents) {
    return contents.stream().flatMap(content -> content.trace().functions().stream());
  }

  /** By file name, or by path where two have the same. */
  private static List<Scene.Named> named(List<TraceFiles.Content> runs) {
    boolean distinct =
        runs.stream().map(run -> run.file().getFileName()).distinct().count() == runs.size();
    return runs.stream()
        .map(
            run ->
                new Scene.Named(
                    String.valueOf(distinct ? run.file().getFileName() : run.file()), run.trace()))
        .toList();
  }
}
