package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.report.TreeWriter;
import dev.stacktrack.report.Words;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    description = "Write NODE_callees.json and NODE_callers.json, as StackTrack's Graph.py does.")
final class TreeCommand implements Callable<Integer> {
  private static final int INFO = 20;

  @Option(
      names = {"-r", "--callers"},
      description = "The tree of callers.")
  private boolean callers;

  @Option(
      names = {"-e", "--callees"},
      description = "The tree of callees. With neither, both.")
  private boolean callees;

  @Option(
      names = {"-a", "--allnodes"},
      description = "Of every function that is defined.")
  private boolean all;

  @Option(
      names = {"-d", "--directory"},
      paramLabel = "DIR",
      description = "Where to write; default here.")
  private Path directory = Path.of("");

  @Option(
      names = {"-v", "--verbose"},
      paramLabel = "LEVEL",
      description = "Up to 20, the default, each file is named.")
  private int level = INFO;

  @Mixin private GraphOptions source;

  @Parameters(paramLabel = "NODE", description = "An id, a symbol or a source name.")
  private List<String> words = new ArrayList<>();

  @Override
  public Integer call() {
    if (words.isEmpty() && !all) {
      throw new Failure("name a function, or give --allnodes");
    }
    CallGraph graph = source.graph();
    Map<String, Integer> roots = new LinkedHashMap<>();
    for (String word : words) {
      roots.put(word, graph.names().requireOne(word, source.source().toString()));
    }
    for (int node : all ? graph.calls().withExternals(false).sorted() : List.<Integer>of()) {
      roots.put(graph.function(node).id(), node);
    }
    if (level < INFO) {
      Terminal.ERRORS.say(source.source() + " has " + Words.count(graph.size(), "function"));
    }
    Output.makeFolder(directory);
    roots.forEach(
        (name, node) -> {
          for (Direction direction : Direction.values()) {
            if (callers == callees || callers == (direction == Direction.CALLERS)) {
              Path file =
                  directory.resolve(Output.fileName(name) + "_" + direction.word() + ".json");
              Output.save(
                  file,
                  List.of(source.source()),
                  out -> TreeWriter.write(graph.calls(), node, direction, out));
              if (level <= INFO) {
                Terminal.ERRORS.say("wrote " + file);
              }
            }
          }
        });
    return ExitStatus.DONE;
  }
}
