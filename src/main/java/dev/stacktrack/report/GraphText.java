package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.graph.SourceLocation;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Writes a graph as an indented tree, after the manner of cflow. */
public final class GraphText {
  /** A line of the tree. */
  public record Line(int node, int depth, EdgeKind kind, boolean recursive, boolean again) {}

  /** Hears of each line. */
  public interface Lines {
    void take(Line line) throws IOException;
  }

  private record Step(Link link, int depth) {}

  private GraphText() {}

  /**
   * Goes depth first.
   *
   * @param once whether a function's edges are left out where it is met again, unless the limit cut
   *     them short before
   */
  public static void walk(
      GraphView view,
      List<Integer> roots,
      Direction direction,
      int limit,
      boolean once,
      Lines lines)
      throws IOException {
    Map<Integer, Integer> unfolded = new HashMap<>();
    Deque<Integer> path = new ArrayDeque<>();
    BitSet onPath = new BitSet();
    Deque<Step> work = new ArrayDeque<>();
    roots.forEach(root -> work.addLast(new Step(new Link(root, EdgeKind.DIRECT), 0)));
    while (!work.isEmpty()) {
      Step step = work.pop();
      int node = step.link.node();
      while (path.size() > step.depth) {
        onPath.clear(path.pop());
      }
      Integer before = unfolded.get(node);
      boolean recursive = onPath.get(node);
      boolean again =
          once && before != null && (limit == GraphView.ANY_DEPTH || before <= step.depth);
      List<Link> links =
          step.depth < limit && !recursive && !again
              ? view.orderedLinks(node, direction)
              : List.of();
      lines.take(new Line(node, step.depth, step.link.kind(), recursive, again));
      if (!links.isEmpty()) {
        unfolded.put(node, step.depth);
        path.push(node);
        onPath.set(node);
        for (int i = links.size() - 1; i >= 0; i--) {
          work.push(new Step(links.get(i), step.depth + 1));
        }
      }
    }
  }

  public static void write(
      GraphView view, List<Integer> roots, Direction direction, int limit, Writer out)
      throws IOException {
    CallGraph graph = view.graph();
    List<String> names = graph.names().shown();
    walk(
        view,
        roots,
        direction,
        limit,
        true,
        line -> {
          SourceLocation location = graph.function(line.node).location();
          out.write(
              Words.indent(line.depth)
                  + Printable.of(
                      names.get(line.node) + (location == null ? "" : " <" + location + ">")));
          out.write(
              line.kind == EdgeKind.OBSERVED || line.kind == EdgeKind.REFERENCE
                  ? " [" + line.kind.word() + "]"
                  : "");
          out.write(line.recursive ? " (recursive)\n" : line.again ? " (see above)\n" : "\n");
        });
  }
}
