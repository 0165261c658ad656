package dev.stacktrack.graph;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** What could run: functions, numbered from 0, and one edge at most from each to each. */
public final class CallGraph {
  /** Beyond so many callees, finding one needs a map. */
  private static final int FEW = 16;

  private static final class Node {
    Function function;
    boolean external;
    List<String> aliases = List.of();
    List<Link> callees = List.of();
    @Nullable Map<Integer, Integer> positions;
    int pointerSites;

    Node(Function function, boolean external) {
      this.function = function;
      this.external = external;
    }
  }

  private final List<Node> nodes = new ArrayList<>();
  private final Names names = new Names(this);
  private @Nullable List<List<Link>> callers;

  /** Gives the number of the function with this id, which is external if it is new. */
  public int add(Function function) {
    int known = names.numberOf(function.id());
    if (known < 0) {
      return append(function, true);
    }
    if (function(known).module() == null && function.module() != null) {
      nodes.get(known).function = function;
    }
    return known;
  }

  /** As {@link #add}, for a function that an input defines. */
  public int define(Function function) {
    int number = add(function);
    Node node = nodes.get(number);
    if (node.function.location() == null && function.location() != null) {
      node.function = node.function.at(function.location());
    }
    node.external = false;
    return number;
  }

  /** Adds a function whose id is known to be new. */
  public int append(Function function, boolean external) {
    nodes.add(new Node(function, external));
    callers = null;
    return nodes.size() - 1;
  }

  /** Gives a function further symbols. Do so before anything is looked up by name. */
  public void setAliases(int number, List<String> aliases) {
    nodes.get(number).aliases = aliases;
  }

  public void link(int caller, int callee, EdgeKind kind) {
    Node node = nodes.get(caller);
    int at = position(node, callee);
    if (at < 0) {
      if (node.callees.isEmpty()) {
        node.callees = new ArrayList<>(2);
      }
      if (node.positions != null) {
        node.positions.put(callee, node.callees.size());
      }
      node.callees.add(new Link(callee, kind));
    } else if (kind.compareTo(node.callees.get(at).kind()) < 0) {
      node.callees.set(at, new Link(callee, kind));
    }
    callers = null;
  }

  /** Takes over a list in which no function stands twice, as all of a caller's edges. */
  public void setCallees(int caller, List<Link> distinct) {
    Node node = nodes.get(caller);
    node.callees = distinct;
    node.positions = null;
    callers = null;
  }

  public void addPointerSites(int caller, int count) {
    nodes.get(caller).pointerSites += count;
  }

  public int size() {
    return nodes.size();
  }

  public Function function(int number) {
    return nodes.get(number).function;
  }

  /** Whether it is used, and no input defines it. */
  public boolean isExternal(int number) {
    return nodes.get(number).external;
  }

  public List<String> aliases(int number) {
    return nodes.get(number).aliases;
  }

  /** How many of its calls and jumps go through a pointer, to callees that the graph may lack. */
  public int pointerSites(int caller) {
    return nodes.get(caller).pointerSites;
  }

  /** Whether one function calls or jumps to another. */
  public boolean calls(int caller, int callee) {
    Node node = nodes.get(caller);
    int at = position(node, callee);
    return at >= 0 && node.callees.get(at).kind() != EdgeKind.REFERENCE;
  }

  public Names names() {
    return names;
  }

  /** Every function, and every edge but references. */
  public GraphView calls() {
    return new GraphView(this, null, false);
  }

  /** Every function and every edge. */
  public GraphView whole() {
    return new GraphView(this, null, true);
  }

  /** Callees are in the order in which they were linked. Not to be changed. */
  List<Link> links(int number, Direction direction) {
    return direction == Direction.CALLEES ? nodes.get(number).callees : callers().get(number);
  }

  private List<List<Link>> callers() {
    if (callers == null) {
      callers = new ArrayList<>(nodes.size());
      for (int i = 0; i < nodes.size(); i++) {
        callers.add(new ArrayList<>(2));
      }
      for (int caller = 0; caller < nodes.size(); caller++) {
        reverse(caller, callers);
      }
    }
    return callers;
  }

  private void reverse(int caller, List<List<Link>> into) {
    List<Link> links = nodes.get(caller).callees;
    Link back = null;
    for (int i = 0; i < links.size(); i++) {
      Link link = links.get(i);
      back = back != null && back.kind() == link.kind() ? back : new Link(caller, link.kind());
      into.get(link.node()).add(back);
    }
  }

  private static int position(Node node, int callee) {
    if (node.positions == null && node.callees.size() > FEW) {
      node.positions = new HashMap<>();
      for (Link link : node.callees) {
        node.positions.put(link.node(), node.positions.size());
      }
    }
    if (node.positions != null) {
      return node.positions.getOrDefault(callee, -1);
    }
    int at = node.callees.size() - 1;
    while (at >= 0 && node.callees.get(at).node() != callee) {
      at--;
    }
    return at;
  }
}
