package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Callee;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiPredicate;

/** Gathers edges, each once, and what is known to be missing among them. */
final class EdgeSet {
  private record Key(Function caller, Function callee, CallKind kind) {}

  private final Recorder notes;
  private final Set<Function> roots = new LinkedHashSet<>();
  private final Set<Function> functions = new LinkedHashSet<>();
  private final Set<Key> edges = new LinkedHashSet<>();
  private final Map<Function, List<Key>> leaving = new HashMap<>();
  private final List<Trace.Retired> retired = new ArrayList<>();

  /** The recorder takes the gaps and the times. */
  EdgeSet(Recorder notes) {
    this.notes = notes;
  }

  /** False if it was one already. */
  boolean addRoot(Function root) {
    addFunction(root);
    return roots.add(root);
  }

  void addFunction(Function function) {
    notes.noteTime();
    functions.add(function);
  }

  /** False if it was there already. */
  boolean add(Function caller, Function callee, CallKind kind) {
    Key key = new Key(caller, callee, kind);
    boolean isNew = edges.add(key);
    if (isNew) {
      addFunction(callee);
      leaving.computeIfAbsent(caller, first -> new ArrayList<>()).add(key);
    }
    return isNew;
  }

  boolean has(Function function) {
    return functions.contains(function);
  }

  void gap(String sentence) {
    notes.gap(sentence);
  }

  void noteRetired(Callee owner, Address place) {
    retired.add(
        new Trace.Retired(
            owner.function().id(),
            requireNonNull(owner.function().address()).plus(place.minus(owner.entry()))));
  }

  List<Function> calleesOf(Function caller, CallKind kind) {
    return leaving.getOrDefault(caller, List.of()).stream()
        .filter(key -> key.kind == kind)
        .map(Key::callee)
        .toList();
  }

  /** These, and all that they were seen to reach by tail calls. */
  Set<Function> withJumps(List<Function> starts) {
    Set<Function> reached = new LinkedHashSet<>(starts);
    for (Deque<Function> work = new ArrayDeque<>(reached); !work.isEmpty(); ) {
      calleesOf(work.pop(), CallKind.TAIL).stream().filter(reached::add).forEach(work::push);
    }
    return reached;
  }

  int size() {
    return edges.size();
  }

  List<Function> roots() {
    return List.copyOf(roots);
  }

  Set<Function> functions() {
    return functions;
  }

  List<Edge> edges(BiPredicate<Function, Function> predicted) {
    return edges.stream()
        .map(
            key ->
                new Edge(
                    key.caller, key.callee, key.kind, 0, predicted.test(key.caller, key.callee)))
        .toList();
  }

  List<Trace.Retired> retired() {
    return retired;
  }
}
