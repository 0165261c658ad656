package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Selection;
import dev.stacktrack.load.Loading;
import dev.stacktrack.report.GraphDot;
import dev.stacktrack.report.GraphJson;
import dev.stacktrack.report.GraphText;
import dev.stacktrack.report.SvgWriter;
import dev.stacktrack.store.Linker;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(description = "Print the static graph, or a part of it, as egypt does.")
final class GraphCommand implements Callable<Integer> {
  enum Format {
    DOT,
    SVG,
    TEXT,
    JSON;

    @Override
    public String toString() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  private static final String LIST = "F[,F...]";

  @Parameters(
      paramLabel = "RTL-FILE",
      description =
          "RTL dumps, or other inputs of index. With none, standard input, or else the database.")
  private List<Path> files = new ArrayList<>();

  @Option(
      names = "--omit",
      paramLabel = LIST,
      description = "Drop these, and reach nothing through them.")
  private List<String> omit = new ArrayList<>();

  @Option(names = "--only", paramLabel = LIST, description = "Keep only these.")
  private List<String> only = new ArrayList<>();

  @Option(names = "--callers", paramLabel = LIST, description = "Keep what reaches these.")
  private List<String> callers = new ArrayList<>();

  @Option(names = "--callees", paramLabel = LIST, description = "Keep what these reach.")
  private List<String> callees = new ArrayList<>();

  @Option(
      names = "--depth",
      paramLabel = "N",
      description = "No more than N calls from those, or from the roots.")
  private int depth = GraphView.ANY_DEPTH;

  @Option(
      names = "--include-external",
      description = "Also calls of functions that no input defines.")
  private boolean externals;

  @Option(
      names = "--include-ref",
      description = "Also taking a defined function's address, dotted.")
  private boolean references;

  @Option(names = "--files", description = "A cluster for each source file.")
  private boolean clusters;

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "One of: ${COMPLETION-CANDIDATES}; default dot.")
  private Format format = Format.DOT;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "Default: standard output.")
  private @Nullable Path output;

  @Mixin private GraphOptions source;

  @Override
  public Integer call() {
    if (depth < 0) {
      throw new Failure("--depth must not be negative");
    }
    CallGraph graph = graph();
    Selection selection =
        new Selection(
            named(graph, omit, false),
            only.isEmpty() ? null : named(graph, only, false),
            named(graph, callers, true),
            named(graph, callees, true),
            depth);
    GraphView view =
        selection.of(graph.calls().withReferences(references)).withExternals(externals);
    Output.Text dot = out -> GraphDot.write(view, clusters, out);
    Output.Text text =
        switch (format) {
          case DOT -> dot;
          case SVG -> out -> SvgWriter.write(dot, out);
          case TEXT ->
              out ->
                  GraphText.write(view, selection.roots(view), selection.direction(), depth, out);
          case JSON -> out -> GraphJson.write(view, out);
        };
    Output.send(output, files.isEmpty() ? List.of(source.source()) : files, text);
    return ExitStatus.DONE;
  }

  private CallGraph graph() {
    if (source.isGiven() && !files.isEmpty()) {
      throw new Failure("give files, or --db or --image, not both");
    }
    boolean dash = files.equals(List.of(Path.of("-")));
    if (!files.isEmpty() && !dash) {
      return Loading.graph(files, Terminal.ERRORS);
    }
    byte[] piped =
        source.isGiven() || (!dash && Terminal.isTerminal(0)) ? new byte[0] : standardInput();
    return piped.length == 0 && !dash
        ? source.graph()
        : Linker.link(Loading.ofStream("standard input", piped, Terminal.ERRORS), Terminal.ERRORS);
  }

  private static byte[] standardInput() {
    try {
      return System.in.readAllBytes();
    } catch (IOException e) {
      throw Failure.of("read", "standard input", e);
    }
  }

  /**
   * A list of functions to leave out is often shared between programs, so a name there may be
   * missing.
   */
  private static BitSet named(CallGraph graph, List<String> lists, boolean needed) {
    BitSet all = new BitSet();
    for (String list : lists) {
      for (String word : graph.names().find(list).isEmpty() ? split(list) : List.of(list)) {
        BitSet found =
            needed ? graph.names().require(word, "the graph") : graph.names().findLoosely(word);
        if (found.isEmpty()) {
          Terminal.ERRORS.say("warning: " + graph.names().absence(word, "the graph"));
        }
        all.or(found);
      }
    }
    return all;
  }

  /** At the commas that are no part of a C++ name. */
  private static List<String> split(String list) {
    List<String> words = new ArrayList<>();
    int depth = 0;
    int start = 0;
    for (int at = 0; at <= list.length(); at++) {
      char c = at < list.length() ? list.charAt(at) : ',';
      boolean isOperator = list.substring(start, at).matches("(?s).*operator[<>-]?");
      depth +=
          c == '(' || (c == '<' && !isOperator)
              ? 1
              : c == ')' || (c == '>' && !isOperator) ? -1 : 0;
      if (c == ',' && (depth <= 0 || at == list.length())) {
        words.add(list.substring(start, at).strip());
        start = at + 1;
      }
    }
    words.removeIf(String::isEmpty);
    return words.isEmpty() ? List.of(list) : words;
  }
}
