package dev.stacktrack.store;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.store.Unit.Entry;
import dev.stacktrack.store.Unit.Linkage;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Makes one graph of all inputs: gives each function its id, and each use its definition. */
public final class Linker {
  private static final int MOST_LISTED = 5;

  private final List<Unit> units;
  private final CallGraph graph = new CallGraph();
  private final Map<String, List<Entry>> definitions = new LinkedHashMap<>();
  private final Map<String, List<Entry>> aliased = new HashMap<>();
  private final Map<String, Entry> unresolved = new HashMap<>();
  private final Set<String> ambiguous = new TreeSet<>();
  private final Map<Unit, Set<Entry>> usedAtHome = new HashMap<>();

  private Linker(List<Unit> inputs) {
    // Images keep their order, as the first that exports a symbol provides it.
    units = new ArrayList<>(inputs);
    units.sort(Comparator.comparing(unit -> unit.isImage() ? "" : unit.origin.path()));
  }

  public static CallGraph link(List<Unit> units, Messages messages) {
    Linker linker = new Linker(units);
    linker.gather();
    linker.mergeCopies();
    linker.resolveUses();
    linker.addDefinitions();
    linker.addNamed();
    linker.units.forEach(linker::addUses);
    linker.units.forEach(linker::addEdges);
    linker.graph.names().setInlined(name -> units.stream().anyMatch(u -> u.inlined.contains(name)));
    linker.warn(messages);
    return linker.graph;
  }

  private void gather() {
    for (Unit unit : units) {
      for (Entry entry : unit.entries) {
        entry.standIn = entry;
        entry.node = -1;
        if (!entry.linkage.isUse() && entry.linkage != Linkage.NAMED) {
          enter(definitions, entry.symbol, entry);
          for (String alias : entry.aliases) {
            enter(aliased, alias, entry);
          }
        }
      }
    }
  }

  private static void enter(Map<String, List<Entry>> table, String symbol, Entry entry) {
    table.computeIfAbsent(symbol, fresh -> new ArrayList<>(1)).add(entry);
  }

  private void mergeCopies() {
    Map<Entry, List<Entry>> doubtful = new LinkedHashMap<>();
    for (List<Entry> group : definitions.values()) {
      Namesakes.mergeCopies(group, doubtful);
      List<Entry> others = aliased.get(group.get(0).symbol);
      if (others != null && !group.get(0).unit.isImage()) {
        group.forEach(entry -> Namesakes.mergeByAlias(entry, others));
      }
    }
    Namesakes.mergeByCallers(units, doubtful);
    definitions.values().forEach(group -> group.forEach(entry -> entry.standIn = entry.last()));
  }

  private void resolveUses() {
    for (Unit unit : units) {
      for (Entry use : unit.entries) {
        if (use.linkage.isUse()) {
          Entry definition = definitionOf(use);
          if (definition != null) {
            use.standIn = definition;
          } else if (use.linkage == Linkage.EXTERNAL) {
            use.standIn = unresolved.computeIfAbsent(use.symbol, symbol -> use);
          }
        }
      }
    }
  }

  /** As a linker would choose. Where the inputs leave two choices open, it makes none. */
  private @Nullable Entry definitionOf(Entry use) {
    List<Entry> same = definitions.getOrDefault(use.symbol, List.of());
    List<Entry> global = with(Linkage.GLOBAL, same);
    for (Entry each : global) {
      if (each.unit == use.unit) {
        return each;
      }
    }
    if (global.size() == 1 || (!global.isEmpty() && global.get(0).unit.isImage())) {
      return global.get(0);
    }
    List<Entry> unknown = global.isEmpty() ? with(Linkage.UNKNOWN, same) : List.of();
    if (unknown.size() == 1) {
      return unknown.get(0);
    }
    if (global.size() + unknown.size() > 1) {
      // A static function has its users in its own file.
      List<Entry> unused = unknown.stream().filter(each -> !isUsedAtHome(each)).toList();
      if (unused.size() == 1) {
        return unused.get(0);
      }
      ambiguous.add(use.symbol);
      return null;
    }
    List<Entry> aliases = aliased.getOrDefault(use.symbol, List.of());
    List<Entry> rest = with(Linkage.GLOBAL, aliases);
    rest.addAll(with(Linkage.WEAK, same.stream().filter(each -> each.unit == use.unit).toList()));
    rest.addAll(with(Linkage.WEAK, same));
    rest.addAll(with(Linkage.UNKNOWN, aliases));
    rest.addAll(with(Linkage.WEAK, aliases));
    return rest.isEmpty() ? null : rest.get(0);
  }

  /** The stand-ins of the entries that have a linkage, or that are copies of a static one. */
  private static List<Entry> with(Linkage linkage, List<Entry> entries) {
    List<Entry> found = new ArrayList<>(1);
    for (Entry entry : entries) {
      boolean knownStatic =
          linkage == Linkage.UNKNOWN
              && entry.standIn.linkage == Linkage.LOCAL
              && !entry.standIn.unit.isImage();
      if (entry.linkage == linkage && !knownStatic && !found.contains(entry.standIn)) {
        found.add(entry.standIn);
      }
    }
    return found;
  }

  private boolean isUsedAtHome(Entry entry) {
    return usedAtHome.computeIfAbsent(entry.unit, Linker::usedIn).contains(entry);
  }

  private static Set<Entry> usedIn(Unit unit) {
    Set<Entry> used = new HashSet<>();
    unit.sites.forEach(site -> used.add(site.callee()));
    unit.references.forEach(reference -> used.add(reference.function()));
    return used;
  }

  private void addDefinitions() {
    definitions.forEach(
        (symbol, group) -> {
          List<Entry> distinct = new ArrayList<>(group);
          distinct.removeIf(entry -> entry.standIn != entry);
          List<String> ids =
              distinct.size() == 1 && !unresolved.containsKey(symbol)
                  ? List.of(symbol)
                  : Namesakes.ids(distinct);
          for (int i = 0; i < distinct.size(); i++) {
            Entry entry = distinct.get(i);
            entry.node = graph.append(entry.function(ids.get(i)), false);
            graph.setAliases(entry.node, entry.aliases);
          }
          for (Entry copy : group) {
            copy.node = copy.standIn.node;
            if (copy.location != null && copy.standIn.location == null) {
              graph.define(copy.function(graph.function(copy.node).id()));
            }
          }
        });
  }

  /** Names are matched to definitions before any is added, so that no name is taken for another. */
  private void addNamed() {
    List<Entry> named =
        units.stream()
            .flatMap(unit -> unit.entries.stream())
            .filter(entry -> entry.given != null)
            .toList();
    if (named.isEmpty()) {
      return;
    }
    Map<Integer, Entry> standIns = new HashMap<>();
    definitions.values().forEach(group -> group.forEach(e -> standIns.put(e.node, e.standIn)));
    Map<Entry, List<Entry>> doubtful = new LinkedHashMap<>();
    for (Entry entry : named) {
      List<Entry> matches =
          graph.names().matching(entry.function(requireNonNull(entry.given))).stream()
              .map(node -> requireNonNull(standIns.get(node)))
              .toList();
      if (matches.size() == 1) {
        entry.standIn = matches.get(0);
      } else if (entry.address != null) {
        // A bare name may stand for all of them.
        doubtful.put(entry, matches);
      }
    }
    Namesakes.mergeByCallers(units, doubtful);
    for (Entry entry : named) {
      entry.node =
          entry.standIn != entry
              ? entry.standIn.node
              : graph.define(entry.function(requireNonNull(entry.given)));
      entry.standIn = standIns.computeIfAbsent(entry.node, node -> entry);
    }

    for (Entry use : unresolved.values()) {
      use.standIn = standIns.getOrDefault(graph.names().numberOf(use.symbol), use);
    }
  }

  private void addUses(Unit unit) {
    for (Entry use : unit.entries) {
      if (use.linkage.isUse()) {
        use.standIn = use.standIn.standIn;
        if (use.standIn.node < 0 && use.linkage == Linkage.EXTERNAL) {
          use.standIn.node = graph.append(use.function(use.symbol), true);
        }
        use.node = use.standIn.node;
      }
    }
  }

  private void addEdges(Unit unit) {
    for (Unit.Site site : unit.sites) {
      Entry callee = site.callee();
      if (callee == null) {
        // Each copy of a function has the same sites.
        graph.addPointerSites(site.caller().node, site.caller().standIn == site.caller() ? 1 : 0);
      } else {
        graph.link(site.caller().node, callee.node, kindOf(site.kind()));
      }
    }
    for (Unit.Reference reference : unit.references) {
      Entry referrer = reference.referrer();
      if (referrer != null && reference.function().node >= 0) {
        graph.link(referrer.node, reference.function().node, EdgeKind.REFERENCE);
      }
    }
  }

  private static EdgeKind kindOf(Unit.SiteKind site) {
    return site == Unit.SiteKind.DIRECT
        ? EdgeKind.DIRECT
        : site == Unit.SiteKind.TAIL ? EdgeKind.TAIL : EdgeKind.OBSERVED;
  }

  private void warn(Messages messages) {
    ambiguous.retainAll(unresolved.keySet());
    if (!ambiguous.isEmpty()) {
      messages.say(
          "warning: several inputs define "
              + ambiguous.stream().limit(MOST_LISTED).collect(Collectors.joining(", "))
              + (ambiguous.size() > MOST_LISTED
                  ? " and " + (ambiguous.size() - MOST_LISTED) + " more"
                  : "")
              + ", so calls from other files go to an external function of that name; give one"
              + " program's files, and keep its object files beside the dumps");
    }
  }
}
