package dev.stacktrack.graph;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.regex.Pattern;

/** Finds a graph's functions by what people and other inputs call them. */
public final class Names {
  private static final int MOST_LISTED = 40;

  /** One search of the functions is faster than making an index of them. */
  private static final int SEARCHES_WITHOUT_INDEX = 4;

  private final CallGraph graph;
  private final Map<String, Integer> ids = new HashMap<>();
  private final Map<String, List<Integer>> words = new HashMap<>();
  private Predicate<String> inlined = name -> false;
  private int withIds;
  private int withWords;
  private int searches;

  Names(CallGraph graph) {
    this.graph = graph;
  }

  /** Tells which names are of functions that the compiler copied into their callers. */
  public void setInlined(Predicate<String> test) {
    inlined = test;
  }

  public boolean isInlined(String name) {
    return inlined.test(name);
  }

  /** -1 if no function has this id. */
  public int numberOf(String id) {
    for (; withIds < graph.size(); withIds++) {
      ids.put(graph.function(withIds).id(), withIds);
    }
    return ids.getOrDefault(id, -1);
  }

  /**
   * The functions that a word names: by id, symbol, alias, source name or label. A source name
   * takes in a function's clones, and a C++ name needs no parameter list.
   */
  public BitSet find(String word) {
    BitSet found = new BitSet();
    if (searches++ < SEARCHES_WITHOUT_INDEX) {
      IntPredicate worthReading = graph.mayBeNamed(word);
      for (int node = 0; node < graph.size(); node++) {
        if (worthReading.test(node) && mayBeNamed(node, word) && wordsFor(node).contains(word)) {
          found.set(node);
        }
      }
    } else {
      for (; withWords < graph.size(); withWords++) {
        for (String each : wordsFor(withWords)) {
          words.computeIfAbsent(each, fresh -> new ArrayList<>(1)).add(withWords);
        }
      }
      found.or(GraphView.setOf(words.getOrDefault(word, List.of())));
    }
    return found;
  }

  /** As {@link #find}, in the order of their ids. */
  public List<Function> functions(String word) {
    return graph.whole().sorted(find(word)).stream().map(graph::function).toList();
  }

  /**
   * As {@link #find}; or, if that finds none, those so named but for their scope, return type or
   * template arguments.
   */
  public BitSet findLoosely(String word) {
    BitSet found = find(word);
    if (found.isEmpty() && !word.isEmpty()) {
      Pattern loose =
          Pattern.compile(
              "(?:[^(]*(?:::| ))?"
                  + Pattern.quote(word)
                  + "(?:\\[abi:\\w+])?(?:<[^()]*>)?(?:\\(.*)?");
      for (int node = 0; node < graph.size(); node++) {
        String name = graph.function(node).name();
        found.set(
            node,
            name.contains(word)
                && loose.matcher(name.replace("(anonymous namespace)", "")).matches());
      }
    }
    return found;
  }

  /**
   * As {@link #findLoosely}, but a word that names nothing is an error that says what might be
   * meant.
   */
  public BitSet require(String word, String where) {
    BitSet found = findLoosely(word);

    if (found.isEmpty()) {
      throw new Failure(absence(word, where));
    }
    return found;
  }

  /** For a word that names nothing, a sentence on why. */
  public String absence(String word, String where) {
    if (inlined.test(word)) {
      return word
          + " was inlined wherever it is used, so "
          + where
          + " has no such function; name a function that calls it, or build with -fno-inline";
    }
    return where + " has no function " + word + Spelling.suggest(word, sourceNames());
  }

  /** One function of the source: the one with this id, or else the one so named and its clones. */
  public BitSet requireUnambiguous(String word, String where) {
    BitSet found = require(word, where);
    if (isAmbiguous(word, found)) {
      throw new Failure(candidates(word, found) + "\nname one by its id");
    }
    int exact = withId(word, found);
    return exact < 0 ? found : GraphView.setOf(List.of(exact));
  }

  /** As {@link #requireUnambiguous}, and clones are ambiguous too. */
  public int requireOne(String word, String where) {
    BitSet found = requireUnambiguous(word, where);
    if (found.cardinality() > 1) {
      throw new Failure(candidates(word, found) + "\nname one by its id");
    }
    return found.nextSetBit(0);
  }

  /** Whether what a word found is more than one function and its clones, and no id. */
  public boolean isAmbiguous(String word, BitSet found) {
    Set<String> origins = new HashSet<>();
    Set<String> symbols = new HashSet<>();
    for (int node = found.nextSetBit(0); node >= 0; node = found.nextSetBit(node + 1)) {
      Function function = graph.function(node);
      SourceLocation location = function.location();
      symbols.add(function.symbol());
      origins.add(
          Symbols.withoutCloneSuffix(function.symbol())
              + (location == null ? "" : "@" + location.file()));
    }
    return withId(word, found) < 0 && (origins.size() > 1 || symbols.size() < found.cardinality());
  }

  /** "f names 2 functions:", and a line for each. */
  public String candidates(String word, BitSet found) {
    StringBuilder text = new StringBuilder(word + " names " + found.cardinality() + " functions:");
    List<Integer> all = graph.whole().sorted(found);
    for (int node : all.subList(0, Math.min(all.size(), MOST_LISTED))) {
      Function function = graph.function(node);
      text.append("\n  ").append(function.id());
      if (!function.label().equals(function.id())) {
        text.append("  ").append(function.name());
      }
      if (function.location() != null) {
        text.append("  ").append(function.location());
      }
    }
    return text.append(all.size() > MOST_LISTED ? "\n  and more" : "").toString();
  }

  /**
   * The functions that one of another graph, or of a trace, may be: the one with its id or address,
   * or else those with its symbol that aren't from another file.
   */
  public List<Integer> matching(Function other) {
    List<Integer> found = new ArrayList<>();
    BitSet named = find(other.symbol());
    for (int node = named.nextSetBit(0); node >= 0; node = named.nextSetBit(node + 1)) {
      Function own = graph.function(node);
      if (own.address() != null
          && own.address().equals(other.address())
          && (other.module() == null || other.module().equals(own.module()))) {
        return List.of(node);
      }
      boolean isClone =
          !own.symbol().equals(other.symbol())
              && !Symbols.cloneSuffix(own.symbol()).isEmpty()
              && !other.symbol().endsWith(Symbols.cloneSuffix(own.symbol()));
      if (!isClone && SourceLocation.mayBeOneFile(own.location(), other.location())) {
        found.add(node);
      }
    }
    int exact = numberOf(other.id());
    return exact >= 0 && (found.isEmpty() || found.contains(exact)) ? List.of(exact) : found;
  }

  /** The source names and aliases. */
  public Set<String> sourceNames() {
    Set<String> all = new HashSet<>();
    for (int node = 0; node < graph.size(); node++) {
      all.add(graph.function(node).name());
      all.addAll(graph.aliases(node));
    }
    return all;
  }

  /**
   * What to print for each function, by number: its label, with its id in brackets where labels are
   * alike, as those of a class's destructors are.
   */
  public List<String> shown() {
    List<String> labels = new ArrayList<>(graph.size());
    Map<String, Boolean> shared = new HashMap<>();
    for (int node = 0; node < graph.size(); node++) {
      labels.add(graph.function(node).label());
      shared.put(labels.get(node), shared.containsKey(labels.get(node)));
    }
    for (int node = 0; node < graph.size(); node++) {
      Function function = graph.function(node);
      if (shared.getOrDefault(labels.get(node), false) && !labels.get(node).equals(function.id())) {
        labels.set(node, fullLabel(function));
      }
    }
    return labels;
  }

  private static String fullLabel(Function function) {
    return function.label() + " [" + function.id() + "]";
  }

  private int withId(String id, BitSet among) {
    int node = among.nextSetBit(0);
    while (node >= 0 && !graph.function(node).id().equals(id)) {
      node = among.nextSetBit(node + 1);
    }
    return node;
  }

  /** A quick test that rules out nearly all functions. */
  private boolean mayBeNamed(int node, String word) {
    Function function = graph.function(node);
    String name = function.name();
    return word.startsWith(name)
        || name.startsWith(word)
        || word.startsWith(function.symbol())
        || word.equals(function.id())
        || !graph.aliases(node).isEmpty();
  }

  private Set<String> wordsFor(int node) {
    Function function = graph.function(node);
    Set<String> all = new HashSet<>(graph.aliases(node));
    Collections.addAll(all, function.id(), function.symbol(), function.name(), function.label());
    if (!function.label().equals(function.id())) {
      all.add(fullLabel(function));
    }
    String name = function.name();
    for (int at = name.indexOf('(', 1); at > 0; at = name.indexOf('(', at + 1)) {
      all.add(name.substring(0, at));
    }
    return all;
  }
}
