package dev.stacktrack.shell;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.load.TraceLoader;
import dev.stacktrack.report.Scene;
import dev.stacktrack.store.Linker;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.Unit.SiteKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Trace;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** The graph that a shell works on, with its filters and labels. */
public final class Workbench {
  private static final Unit.Origin BY_HAND = new Unit.Origin("[by hand]", "hand", null, null, null);

  private final Supplier<List<Unit>> stored;
  private final Messages messages;
  private final Map<String, BitSet> labels = new TreeMap<>();
  private final List<Scene.Named> traces = new ArrayList<>();
  private final Map<Function, Unit.Entry> traced = new HashMap<>();
  private final Unit byHand = new Unit(BY_HAND);
  private final Unit seen = new Unit(new Unit.Origin("[overlay]", "trace", null, null, null));
  private @Nullable Map<String, Unit> units;
  private CallGraph graph;
  private BitSet kept = new BitSet();
  private BitSet omitted = new BitSet();
  private boolean onlyKept;

  /** {@code stored} gives the units of the graph, and is asked only if more are loaded. */
  public Workbench(CallGraph graph, Supplier<List<Unit>> stored, Messages messages) {
    this.graph = graph;
    this.stored = stored;
    this.messages = messages;
  }

  CallGraph graph() {
    return graph;
  }

  /** What the filters leave, without references. */
  GraphView view() {
    return onlyKept ? graph.calls().only(kept) : graph.calls().without(omitted);
  }

  void omit(BitSet nodes) {
    omitted.or(nodes);
    kept.andNot(nodes);
  }

  void keep(BitSet nodes, boolean only) {
    kept.or(nodes);
    omitted.andNot(nodes);
    onlyKept |= only;
  }

  void resetFilters() {
    kept.clear();
    omitted.clear();
    onlyKept = false;
  }

  /** Sorted, and to be changed in place. */
  Map<String, BitSet> labels() {
    return labels;
  }

  void label(String label, BitSet nodes) {
    labels.computeIfAbsent(label, fresh -> new BitSet()).or(nodes);
  }

  List<Scene.Named> traces() {
    return traces;
  }

  /** The functions and edges that were added by hand. */
  Unit byHand() {
    return byHand;
  }

  static String byHandPath() {
    return BY_HAND.path();
  }

  int addNode(Function function, boolean external) {
    int node = external ? graph.add(function) : graph.define(function);
    entryOf(node);
    return node;
  }

  void addEdge(int caller, int callee, boolean isCall) {
    graph.link(caller, callee, isCall ? EdgeKind.DIRECT : EdgeKind.REFERENCE);
    if (isCall) {
      byHand.site(entryOf(caller), entryOf(callee), SiteKind.DIRECT);
    } else {
      byHand.reference(entryOf(caller), entryOf(callee), null);
    }
  }

  private Unit.Entry entryOf(int node) {
    Function function = graph.function(node);
    return graph.isExternal(node) ? byHand.external(function.symbol()) : byHand.named(function);
  }

  /** Adds what a trace saw, and gives the functions that ran. */
  BitSet overlay(String name, Trace trace) {
    traces.add(new Scene.Named(name, trace));
    traced.putAll(TraceLoader.add(trace, seen));
    load(List.of());
    return GraphView.setOf(
        CallTree.of(trace).calls().stream().map(call -> nodeOf(call.function())).toList());
  }

  /** Of a function of an overlay. */
  int nodeOf(Function function) {
    return requireNonNull(traced.get(function)).node();
  }

  /** Links more units to those that are there. Filters and labels stay with their functions. */
  void load(List<Unit> more) {
    if (units == null) {
      Map<String, Unit> first = new LinkedHashMap<>();
      stored.get().forEach(unit -> first.put(unit.origin().path(), unit));
      units = first;
    }
    for (Unit unit : more) {
      units.put(unit.origin().path(), unit);
    }
    List<Unit> all = new ArrayList<>(units.values());
    Collections.addAll(all, byHand, seen);
    CallGraph old = graph;
    graph = Linker.link(all, messages);
    UnaryOperator<BitSet> renumbered =
        nodes -> {
          BitSet now = new BitSet();
          nodes.stream()
              .forEach(node -> graph.names().matching(old.function(node)).forEach(now::set));
          return now;
        };
    kept = renumbered.apply(kept);
    omitted = renumbered.apply(omitted);
    labels.replaceAll((label, nodes) -> renumbered.apply(nodes));
  }
}
