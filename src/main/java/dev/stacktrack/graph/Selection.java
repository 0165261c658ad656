package dev.stacktrack.graph;

import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What egypt's options leave of a graph. Omitted functions go first, so nothing is reached through
 * them.
 *
 * @param only null for no such limit
 * @param callersOf the functions whose callers are wanted
 * @param depth how far from those; or from the roots, if none is named
 */
public record Selection(
    BitSet omitted, @Nullable BitSet only, BitSet callersOf, BitSet calleesOf, int depth) {
  public GraphView of(GraphView whole) {
    GraphView view = whole.without(omitted);
    if (!callersOf.isEmpty() || !calleesOf.isEmpty()) {
      BitSet reached = view.reach(callersOf, Direction.CALLERS, depth).nodes();
      reached.or(view.reach(calleesOf, Direction.CALLEES, depth).nodes());
      view = view.only(reached);
    } else if (depth != GraphView.ANY_DEPTH) {
      view = view.only(view.reach(view.roots(), Direction.CALLEES, depth).nodes());
    }
    return only == null ? view : view.only(only);
  }

  /** A tree shows callers if only they were asked for. */
  public Direction direction() {
    return calleesOf.isEmpty() && !callersOf.isEmpty() ? Direction.CALLERS : Direction.CALLEES;
  }

  /** Where a tree of all that {@link #of} left starts. */
  public List<Integer> roots(GraphView left) {
    BitSet named = (BitSet) (direction() == Direction.CALLERS ? callersOf : calleesOf).clone();
    if (direction() == Direction.CALLEES) {
      named.and(left.nodes());
    }
    List<Integer> roots = left.sorted(named);
    if (direction() == Direction.CALLEES) {
      roots.addAll(left.without(left.reach(roots, Direction.CALLEES, depth).nodes()).roots());
    }
    return roots;
  }
}
