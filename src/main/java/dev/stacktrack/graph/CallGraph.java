package dev.stacktrack.graph;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;

/** What could run: functions, numbered from 0, and the calls and tail jumps between them. */
public final class CallGraph {
  private static final class Node {
    Function function;

    /** By the callee's number: whether only jumps lead there. */
    final Map<Integer, Boolean> callees = new LinkedHashMap<>(2);

    int pointerSites;

    Node(Function function) {
      this.function = function;
    }
  }

  private final List<Node> nodes = new ArrayList<>();
  private final Map<String, Integer> numbers = new HashMap<>();

  /** Gives the number of the function with this id. One that was only imported gains its module. */
  public int add(Function function) {
    Integer known = numbers.putIfAbsent(function.id(), nodes.size());
    if (known == null) {
      nodes.add(new Node(function));
      return nodes.size() - 1;
    }
    if (function(known).module() == null && function.module() != null) {
      nodes.get(known).function = function;
    }
    return known;
  }

  public void link(int caller, int callee, boolean tail) {
    nodes.get(caller).callees.merge(callee, tail, Boolean::logicalAnd);
  }

  public void addPointerSite(int caller) {
    nodes.get(caller).pointerSites++;
  }

  public int size() {
    return nodes.size();
  }

  public Function function(int number) {
    return nodes.get(number).function;
  }

  /** In the order in which they were linked. */
  public Set<Integer> callees(int caller) {
    return Collections.unmodifiableSet(nodes.get(caller).callees.keySet());
  }

  public boolean isTail(int caller, int callee) {
    return nodes.get(caller).callees.getOrDefault(callee, false);
  }

  /** How many of its calls and jumps go through a pointer, to callees that the graph lacks. */
  public int pointerSites(int caller) {
    return nodes.get(caller).pointerSites;
  }

  /** The starts and all that they reach, nearest first. */
  public List<Integer> reachable(Collection<Integer> starts) {
    return reachable(starts, node -> true);
  }

  /** As {@link #reachable(Collection)}, among the functions that pass a test. */
  public List<Integer> reachable(Collection<Integer> starts, Predicate<Integer> open) {
    Set<Integer> seen = new HashSet<>();
    List<Integer> order = new ArrayList<>(starts.stream().filter(seen::add).filter(open).toList());
    for (int next = 0; next < order.size(); next++) {
      callees(order.get(next)).stream().filter(seen::add).filter(open).forEach(order::add);
    }
    return order;
  }
}
