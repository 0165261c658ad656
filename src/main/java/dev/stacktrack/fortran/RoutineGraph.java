package dev.stacktrack.fortran;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.load.Inputs;
import dev.stacktrack.load.Loading;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/**
 * The call graph below a routine, from gfortran's assembler files: the routines that they define,
 * with each OpenMP region and each body that entries share as a part of the routine around it.
 */
public final class RoutineGraph {
  private static final Pattern PART =
      Pattern.compile(".*\\._omp_(?:cpy)?fn\\.\\d+|master\\.\\d+\\..*");

  private final CallGraph graph = new CallGraph();
  private final Map<Integer, Integer> firstCallers = new HashMap<>();

  /** The root is function 0. {@code followed} hears of each callee. */
  public RoutineGraph(CallGraph whole, int root, int depth, Predicate<Function> followed) {
    List<Integer> depths = new ArrayList<>(List.of(0));
    GraphView view = whole.calls();
    Map<Integer, Integer> numbers =
        new HashMap<>(Map.of(root, graph.append(whole.function(root), false)));
    for (Deque<Integer> work = new ArrayDeque<>(List.of(root)); !work.isEmpty(); ) {
      int caller = work.remove();
      int from = requireNonNull(numbers.get(caller));
      Set<Integer> parts = new HashSet<>();
      Deque<Link> links =
          new ArrayDeque<>(
              depths.get(from) < depth ? view.links(caller, Direction.CALLEES) : List.of());
      while (!links.isEmpty()) {
        int callee = links.pop().node();
        Function function = whole.function(callee);
        if (PART.matcher(function.symbol()).matches()) {
          List<Link> inner = parts.add(callee) ? view.links(callee, Direction.CALLEES) : List.of();
          IntStream.range(0, inner.size())
              .forEach(i -> links.push(inner.get(inner.size() - 1 - i)));
        } else if (!whole.isExternal(callee) && followed.test(function)) {
          if (!numbers.containsKey(callee)) {
            numbers.put(callee, graph.append(function, false));
            firstCallers.put(graph.size() - 1, from);
            work.add(callee);
            depths.add(depths.get(from) + 1);
          }
          graph.link(from, requireNonNull(numbers.get(callee)), EdgeKind.DIRECT);
        }
      }
    }
  }

  /**
   * The graph of the {@code .s} files under some folders. Of two with one path, the first folder's
   * counts.
   */
  public static CallGraph load(List<Path> folders, Messages messages) {
    Map<Path, Path> files = new LinkedHashMap<>();
    for (Path folder : folders) {
      if (!Files.exists(folder)) {
        throw new Failure("there is no assembler folder " + folder);
      }
      for (Path file : Files.isDirectory(folder) ? Inputs.files(folder) : List.of(folder)) {
        if (file.toString().endsWith(".s") && file.toFile().length() > 0) {
          files.putIfAbsent(file.equals(folder) ? file : folder.relativize(file), file);
        }
      }
    }
    if (files.isEmpty()) {
      throw new Failure(
          "no assembler file is under "
              + folders
              + "; make them with gfortran -S -g -O0, and name their folder with --assembler");
    }
    return Loading.graph(List.copyOf(files.values()), messages);
  }

  /** A routine's name in the source, without its module. */
  public static String simpleName(Function function) {
    String name = function.name();
    return name.contains("::")
        ? name.substring(name.lastIndexOf(':') + 1)
        : function.symbol().endsWith("_") ? name.substring(0, name.length() - 1) : name;
  }

  public CallGraph graph() {
    return graph;
  }

  /** The routine that a function is or, for an internal procedure, that holds it. */
  public Optional<Routine> routineOf(int node, Project project) {
    Integer at = node;
    while (at != null && graph.function(at).symbol().matches("\\w+\\.\\d+")) {
      at = firstCallers.get(at);
    }
    return at == null ? Optional.empty() : project.withSymbol(graph.function(at).symbol());
  }
}
