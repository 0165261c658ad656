package dev.stacktrack.flow;

import dev.stacktrack.flow.Diagram.Node;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * What a configuration says of one source file.
 *
 * @param matches the first that matches a node gives its category
 * @param starts likewise for a region, which the node opens
 */
public record Rules(
    boolean greedy,
    List<String> functions,
    List<Rule> matches,
    List<Rule> starts,
    List<Pattern> ends) {
  /** A count of locks that only a loop with no unlock would exceed. */
  private static final int DEEPEST = 8;

  /** A pattern, and the attributes of its category. */
  public record Rule(Pattern pattern, Map<String, String> style) {}

  /** How control arrives at a node: within the region that a rule opened so many times, or none. */
  private record Arrival(Node node, int rule, int depth) {}

  /** Gives each node its category. A node is in a region if any path leads there within it. */
  public void apply(Diagram diagram) {
    int[] regions = new int[diagram.nodes().size()];
    Arrays.fill(regions, starts.size());
    BitSet outside = new BitSet();
    Set<Arrival> seen = new HashSet<>(List.of(new Arrival(diagram.nodes().get(0), 0, 0)));
    for (Deque<Arrival> work = new ArrayDeque<>(seen); !work.isEmpty(); ) {
      Arrival at = work.pop();
      int rule = at.depth > 0 ? at.rule : first(starts, at.node);
      boolean opens = rule < starts.size() && matches(starts.get(rule).pattern, at.node);
      boolean closes = rule < starts.size() && ends.stream().anyMatch(end -> matches(end, at.node));
      int depth =
          closes ? Math.max(0, at.depth - 1) : Math.min(DEEPEST, at.depth + (opens ? 1 : 0));
      // An open region outranks one that the node would start.
      boolean outranked = at.depth == 0 && regions[at.node.number] < starts.size();
      if (!outranked && rule < starts.size()) {
        regions[at.node.number] = rule;
      }
      outside.set(at.node.number, outside.get(at.node.number) || rule == starts.size());
      at.node.arrows.stream()
          .map(arrow -> new Arrival(arrow.to(), depth == 0 ? 0 : rule, depth))
          .filter(seen::add)
          .forEach(work::push);
    }
    for (Node node : diagram.nodes()) {
      int region = regions[node.number];
      int match = first(matches, node);
      if (region < starts.size() && !isFrame(node)) {
        node.style = starts.get(region).style;
        node.partlyInRegion = outside.get(node.number);
      } else if (match < matches.size()) {
        node.style = matches.get(match).style;
      }
    }
  }

  /** The list's size if none matches. */
  private static int first(List<Rule> rules, Node node) {
    int at = 0;
    while (at < rules.size() && !matches(rules.get(at).pattern, node)) {
      at++;
    }
    return at;
  }

  private static boolean matches(Pattern pattern, Node node) {
    return !isFrame(node)
        && (pattern.matcher(node.label).matches()
            || (node.callee != null && pattern.matcher(GimpleText.bare(node.callee)).matches()));
  }

  private static boolean isFrame(Node node) {
    return node.type == Diagram.Type.INIT
        || node.type == Diagram.Type.END_OF_ACTIVITY
        || node.type == Diagram.Type.END_OF_FLOW;
  }
}
