package dev.stacktrack.graph;

import static java.util.Objects.requireNonNull;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntPredicate;
import org.jspecify.annotations.Nullable;

/** What could run: functions, numbered from 0, and one edge at most from each to each. */
public final class CallGraph {
  /** Beyond so many callees, finding one needs a map. */
  private static final int FEW = 16;

  /** Functions that are read only when they are asked for. */
  public interface Store {
    int size();

    Stored read(int number);

    /** Holds for at least those that {@link Names#find} could give. */
    IntPredicate mayBeNamed(String word);
  }

  /** A function, and all of its edges in a list that the graph may change. */
  public record Stored(
      Function function,
      boolean external,
      List<String> aliases,
      int pointerSites,
      List<Link> callees) {}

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

  private final List<@Nullable Node> nodes = new ArrayList<>();
  private final Names names = new Names(this);
  private final @Nullable Store store;
  private @Nullable List<List<Link>> callers;

  public CallGraph() {
    store = null;
  }

  public CallGraph(Store store) {
    this.store = store;
    nodes.addAll(Arrays.asList(new Node[store.size()]));
  }

  private Node node(int number) {
    Node node = nodes.get(number);
    if (node == null) {
      Stored stored = requireNonNull(store).read(number);
      node = new Node(stored.function, stored.external);
      node.aliases = stored.aliases;
      node.pointerSites = stored.pointerSites;
      node.callees = stored.callees;
      nodes.set(number, node);
    }
    return node;
  }

  /** Rules out only functions that have not been read, and reads none. */
  IntPredicate mayBeNamed(String word) {
    IntPredicate stored = store == null ? number -> true : store.mayBeNamed(word);
    return number -> nodes.get(number) != null || stored.test(number);
  }

  /** Gives the number of the function with this id, which is external if it is new. */
  public int add(Function function) {
    int known = names.numberOf(function.id());
    if (known < 0) {
      return append(function, true);
    }
    if (function(known).module() == null && function.module() != null) {
      node(known).function = function;
    }
    return known;
  }

  /** As {@link #add}, for a function that an input defines. */
  public int define(Function function) {
    int number = add(function);
    Node node = node(number);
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
    node(number).aliases = aliases;
  }

  public void link(int caller, int callee, EdgeKind kind) {
    Node node = node(caller);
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

  public void addPointerSites(int caller, int count) {
    node(caller).pointerSites += count;
  }

  public int size() {
    return nodes.size();
  }

  public Function function(int number) {
    return node(number).function;
  }

  /** Whether it is used, and no input defines it. */
  public boolean isExternal(int number) {
    return node(number).external;
  }

  public List<String> aliases(int number) {
    return node(number).aliases;
  }

  /** How many of its calls and jumps go through a pointer, to callees that the graph may lack. */
  public int pointerSites(int caller) {
    return node(caller).pointerSites;
  }

  /** Whether one function calls or jumps to another. */
  public boolean calls(int caller, int callee) {
    Node node = node(caller);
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
    return direction == Direction.CALLEES ? node(number).callees : callers().get(number);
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
    List<Link> links = node(caller).callees;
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
