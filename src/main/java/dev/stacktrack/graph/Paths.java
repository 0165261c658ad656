package dev.stacktrack.graph;

import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * The chains of calls that match a pattern and pass no function twice, shortest first.
 *
 * <p>The beginnings of chains wait in a queue, by the least length that they could have. The first
 * one gets its shortest ending that avoids it, and each turn not taken on the way joins the queue.
 * So a dead end costs one search of the graph, however many ways lead round in it.
 */
public final class Paths {
  private static final int FAR = Integer.MAX_VALUE / 2;

  /** A chain, by its last function and the positions of the pattern that it can be at. */
  private record Chain(@Nullable Chain before, int node, long positions, int length) {}

  /** {@code ending} is null until it has been looked for, and {@code length} a lower bound. */
  private record Waiting(Chain chain, int length, long turn, @Nullable List<Integer> ending)
      implements Comparable<Waiting> {
    @Override
    public int compareTo(Waiting other) {
      return length != other.length
          ? Integer.compare(length, other.length)
          : Long.compare(turn, other.turn);
    }
  }

  private final GraphView view;
  private final PathPattern pattern;

  /** By position and function: how many more functions a match needs, if any may come twice. */
  private final int[][] needed;

  private final PriorityQueue<Waiting> queue = new PriorityQueue<>();
  private long turns;

  public Paths(GraphView view, PathPattern pattern) {
    this.view = view;
    this.pattern = pattern;
    needed = new int[pattern.sets().size()][view.graph().size()];
    measure();
    BitSet starts = new BitSet();
    for (long left = pattern.first(); left != 0; left &= left - 1) {
      starts.or(pattern.sets().get(Long.numberOfTrailingZeros(left)));
    }
    starts.and(view.nodes());
    for (int node : view.sorted(starts)) {
      offer(new Chain(null, node, pattern.taking(pattern.first(), node), 1));
    }
  }

  /** From one of some functions to one of others. */
  public static Paths between(GraphView view, BitSet from, BitSet to) {
    return new Paths(
        view,
        PathPattern.of(from)
            .then(PathPattern.of(view.nodes()).repeated())
            .then(PathPattern.of(to)));
  }

  /** To one of some functions from one of their callees, which may be that function itself. */
  public static Paths backTo(GraphView view, BitSet functions) {
    BitSet callees = view.neighbours(functions, Direction.CALLEES);
    BitSet recursive = (BitSet) callees.clone();
    recursive.and(functions);
    callees.andNot(functions);
    PathPattern round =
        PathPattern.of(callees)
            .then(PathPattern.of(view.without(functions).nodes()).repeated())
            .then(PathPattern.of(functions));
    return new Paths(view, PathPattern.of(recursive).or(round));
  }

  /** The next chain, caller first; empty if there is none, or the thread was interrupted. */
  public Optional<List<Integer>> next() {
    while (!queue.isEmpty() && !Thread.currentThread().isInterrupted()) {
      Waiting first = queue.remove();
      BitSet passed = GraphView.setOf(nodesOf(first.chain));
      List<Integer> ending = first.ending != null ? first.ending : endingOf(first.chain, passed);
      if (ending == null) {
        continue;
      }
      if (first.chain.length + ending.size() > first.length) {
        queue.add(new Waiting(first.chain, first.chain.length + ending.size(), turns++, ending));
        continue;
      }
      Chain whole = follow(first.chain, ending, passed);
      if (whole != null) {
        return Optional.of(nodesOf(whole));
      }
    }
    return Optional.empty();
  }

  /** Null if the ending passes a function twice, at different positions of the pattern. */
  private @Nullable Chain follow(Chain start, List<Integer> ending, BitSet passed) {
    Chain chain = start;
    for (int node : ending) {
      offerTurns(chain, passed, node);
      if (passed.get(node)) {
        return null;
      }
      passed.set(node);
      chain = extended(chain, node);
    }
    offerTurns(chain, passed, -1);
    return chain;
  }

  private void offerTurns(Chain chain, BitSet passed, int taken) {
    for (Link link : view.links(chain.node, Direction.CALLEES)) {
      if (link.node() != taken && !passed.get(link.node())) {
        offer(extended(chain, link.node()));
      }
    }
  }

  private void offer(Chain chain) {
    int more = needed(chain);
    if (more < FAR) {
      queue.add(new Waiting(chain, chain.length + more, turns++, null));
    }
  }

  private Chain extended(Chain chain, int node) {
    return new Chain(
        chain, node, pattern.taking(pattern.after(chain.positions), node), chain.length + 1);
  }

  private int needed(Chain chain) {
    int least = FAR;
    for (long left = chain.positions; left != 0; left &= left - 1) {
      least = Math.min(least, needed[Long.numberOfTrailingZeros(left)][chain.node]);
    }
    return least;
  }

  /** The shortest way to a match that avoids the chain itself, by A*; null if there is none. */
  private @Nullable List<Integer> endingOf(Chain start, BitSet passed) {
    Map<Integer, Long> done = new HashMap<>();
    PriorityQueue<Waiting> open = new PriorityQueue<>();
    open.add(new Waiting(start, 0, 0, null));
    // Of equal candidates the newest goes first, so that the search runs straight to its goal.
    for (long turn = 0; !open.isEmpty(); ) {
      Chain chain = open.remove().chain;
      if ((chain.positions & pattern.last()) != 0) {
        return nodesOf(chain).subList(start.length, chain.length);
      }
      long known = done.getOrDefault(chain.node, 0L);
      if ((chain.positions & ~known) == 0) {
        continue;
      }
      done.put(chain.node, known | chain.positions);
      List<Link> links = view.links(chain.node, Direction.CALLEES);
      for (int i = links.size() - 1; i >= 0; i--) {
        Chain next = extended(chain, links.get(i).node());
        if (!passed.get(next.node) && needed(next) < FAR) {
          open.add(new Waiting(next, next.length + needed(next), --turn, null));
        }
      }
    }
    return null;
  }

  /** Fills {@link #needed}, backwards from where a match can end. */
  private void measure() {
    Deque<Long> work = new ArrayDeque<>();
    for (int position = 0; position < needed.length; position++) {
      Arrays.fill(needed[position], FAR);
      BitSet ends = (pattern.last() >> position & 1) == 0 ? new BitSet() : view.nodes();
      ends.and(pattern.sets().get(position));
      for (int node = ends.nextSetBit(0); node >= 0; node = ends.nextSetBit(node + 1)) {
        needed[position][node] = 0;
        work.add((long) position << Integer.SIZE | node);
      }
    }
    while (!work.isEmpty()) {
      long state = work.remove();
      stepBack((int) (state >> Integer.SIZE), (int) state, work);
    }
  }

  private void stepBack(int position, int node, Deque<Long> work) {
    List<Link> callers = view.links(node, Direction.CALLERS);
    for (int before = 0; before < needed.length; before++) {
      if ((pattern.follow().get(before) >> position & 1) == 0) {
        continue;
      }
      BitSet taken = pattern.sets().get(before);
      for (Link link : callers) {
        if (needed[before][link.node()] == FAR && taken.get(link.node())) {
          needed[before][link.node()] = needed[position][node] + 1;
          work.add((long) before << Integer.SIZE | link.node());
        }
      }
    }
  }

  private static List<Integer> nodesOf(Chain last) {
    Integer[] nodes = new Integer[last.length];
    for (Chain chain = last; chain != null; chain = chain.before) {
      nodes[chain.length - 1] = chain.node;
    }
    return Arrays.asList(nodes);
  }
}
