package dev.stacktrack.graph;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.Deque;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * A part of a graph: some of its functions, and the edges among them. All commands filter by it.
 */
public final class GraphView {
  public static final int ANY_DEPTH = Integer.MAX_VALUE;

  /**
   * What a search found.
   *
   * @param order the starts and all that they reach, nearest first
   * @param depths by number: how many edges from the nearest start, or -1
   */
  public record Reach(List<Integer> order, IntUnaryOperator depths) {
    public BitSet nodes() {
      return setOf(order);
    }
  }

  private final CallGraph graph;
  private final @Nullable BitSet shown;
  private final boolean references;

  GraphView(CallGraph graph, @Nullable BitSet shown, boolean references) {
    this.graph = graph;
    this.shown = shown;
    this.references = references;
  }

  public static BitSet setOf(Collection<Integer> numbers) {
    BitSet set = new BitSet();
    for (int number : numbers) {
      set.set(number);
    }
    return set;
  }

  public CallGraph graph() {
    return graph;
  }

  public GraphView withReferences(boolean wanted) {
    return new GraphView(graph, shown, wanted);
  }

  /** With those functions alone. */
  public GraphView only(BitSet nodes) {
    BitSet left = nodes();
    left.and(nodes);
    return new GraphView(graph, left, references);
  }

  public GraphView without(BitSet nodes) {
    BitSet left = nodes();
    left.andNot(nodes);
    return new GraphView(graph, left, references);
  }

  /** External functions are shown only if they are wanted and one of the others calls them. */
  public GraphView withExternals(boolean wanted) {
    BitSet left = new BitSet();
    for (int node = 0; node < graph.size(); node++) {
      if (shows(node) && !graph.isExternal(node)) {
        left.set(node);
        for (Link link : wanted ? links(node, Direction.CALLEES) : List.<Link>of()) {
          left.set(link.node());
        }
      }
    }
    return new GraphView(graph, left, references);
  }

  public boolean shows(int node) {
    return shown == null || shown.get(node);
  }

  /** A copy, which the caller may change. */
  public BitSet nodes() {
    BitSet all = new BitSet();
    all.set(0, graph.size());
    if (shown != null) {
      all.and(shown);
    }
    return all;
  }

  /** The functions by id, so that the order of inputs leaves no trace in the output. */
  public List<Integer> sorted() {
    return sorted(nodes());
  }

  public List<Integer> sorted(BitSet nodes) {
    List<Integer> all = new ArrayList<>(nodes.cardinality());
    for (int node = nodes.nextSetBit(0); node >= 0; node = nodes.nextSetBit(node + 1)) {
      all.add(node);
    }
    all.sort((a, b) -> graph.function(a).id().compareTo(graph.function(b).id()));
    return all;
  }

  /** Callees are in the order of their first calls. Only a defined function's address counts. */
  public List<Link> links(int node, Direction direction) {
    List<Link> all = graph.links(node, direction);
    List<Link> kept = new ArrayList<>(all.size());
    for (int i = 0; i < all.size(); i++) {
      Link link = all.get(i);
      if (shows(node, link, direction)) {
        kept.add(link);
      }
    }
    return kept;
  }

  private boolean shows(int node, Link link, Direction direction) {
    return shows(link.node())
        && (link.kind() != EdgeKind.REFERENCE
            || (references
                && !graph.isExternal(direction == Direction.CALLEES ? link.node() : node)));
  }

  /** As {@link #links}, with callers by id. */
  public List<Link> orderedLinks(int node, Direction direction) {
    List<Link> links = links(node, direction);
    if (direction == Direction.CALLERS) {
      links.sort(Comparator.comparing(link -> graph.function(link.node()).id()));
    }
    return links;
  }

  /** The other ends of the edges of some functions. */
  public BitSet neighbours(BitSet nodes, Direction direction) {
    BitSet found = new BitSet();
    for (int node = nodes.nextSetBit(0); node >= 0; node = nodes.nextSetBit(node + 1)) {
      for (Link link : links(node, direction)) {
        found.set(link.node());
      }
    }
    return found;
  }

  public Reach reach(BitSet starts, Direction direction, int depth) {
    return reach(sorted(starts), direction, depth);
  }

  public Reach reach(Collection<Integer> starts, Direction direction, int depth) {
    int[] depths = new int[graph.size()];
    Arrays.fill(depths, -1);
    List<Integer> order = new ArrayList<>();
    for (int start : starts) {
      if (shows(start) && depths[start] < 0) {
        depths[start] = 0;
        order.add(start);
      }
    }
    for (int next = 0; next < order.size() && depths[order.get(next)] < depth; next++) {
      visit(order.get(next), direction, order, depths);
    }
    return new Reach(order, node -> depths[node]);
  }

  private void visit(int node, Direction direction, List<Integer> order, int[] depths) {
    List<Link> links = graph.links(node, direction);
    for (int i = 0; i < links.size(); i++) {
      Link link = links.get(i);
      if (depths[link.node()] < 0 && shows(node, link, direction)) {
        depths[link.node()] = depths[node] + 1;
        order.add(link.node());
      }
    }
  }

  /**
   * Functions from which all others are reached: those that no other calls, {@code main} first, and
   * then one of each cycle that they don't reach.
   */
  public List<Integer> roots() {
    List<Integer> order = sorted();
    order.sort(Comparator.comparing(node -> !graph.function(node).symbol().equals("main")));
    List<Integer> starts = new ArrayList<>();
    BitSet seen = new BitSet();
    for (int node : order) {
      if (!seen.get(node)) {
        starts.add(node);
        flood(node, seen);
      }
    }
    // A start that a later one reaches is no root.
    seen.clear();
    Deque<Integer> roots = new ArrayDeque<>();
    for (int i = starts.size() - 1; i >= 0; i--) {
      if (!seen.get(starts.get(i))) {
        roots.addFirst(starts.get(i));
        flood(starts.get(i), seen);
      }
    }
    return List.copyOf(roots);
  }

  private void flood(int start, BitSet seen) {
    Deque<Integer> work = new ArrayDeque<>(List.of(start));
    seen.set(start);
    while (!work.isEmpty()) {
      for (Link link : links(work.pop(), Direction.CALLEES)) {
        if (!seen.get(link.node())) {
          seen.set(link.node());
          work.push(link.node());
        }
      }
    }
  }

  /** A graph of its own, with just this in it. */
  public CallGraph copy() {
    CallGraph copy = new CallGraph();
    int[] numbers = new int[graph.size()];
    List<Integer> all = sorted();
    for (int node : all) {
      numbers[node] = copy.append(graph.function(node), graph.isExternal(node));
      copy.addPointerSites(numbers[node], graph.pointerSites(node));
      copy.setAliases(numbers[node], graph.aliases(node));
    }
    for (int node : all) {
      for (Link link : links(node, Direction.CALLEES)) {
        copy.link(numbers[node], numbers[link.node()], link.kind());
      }
    }
    return copy;
  }
}
