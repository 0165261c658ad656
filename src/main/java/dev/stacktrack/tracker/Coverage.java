package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.LineRow;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Inspector;
import dev.stacktrack.trace.Lines;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The source lines of a trace, and the breakpoints that are yet to show whether they run. */
final class Coverage {
  private record Watch(Address entry, Function function, List<LineRow> rows) {}

  private final Map<List<Object>, Lines> lines = new LinkedHashMap<>();
  private final Map<Address, Watch> watches = new HashMap<>();
  private final Map<Address, Set<Address>> byEntry = new HashMap<>();
  private final Set<Function> known = new HashSet<>();

  /** Takes in a function that is entered, unless it was before. */
  void enter(Callee callee, Plan plan, Inspector inspector, Predicate<LineRow> wanted) {
    if (byEntry.containsKey(callee.entry())) {
      return;
    }
    known.add(callee.function());
    Map<Address, List<LineRow>> marks =
        LineMarks.of(inspector.lines(callee.function()), plan.body());
    marks.values().forEach(rows -> rows.removeIf(wanted.negate()));
    marks.values().removeIf(List::isEmpty);
    marks.forEach(
        (address, rows) -> {
          watches.put(address, new Watch(callee.entry(), callee.function(), rows));
          rows.forEach(row -> note(callee.function(), row, false));
        });
    byEntry.put(callee.entry(), new HashSet<>(marks.keySet()));
  }

  /** For a function whose lines ran unseen, so that none is said not to have. */
  void passOver(Function function) {
    known.add(function);
  }

  boolean isEmpty() {
    return watches.isEmpty();
  }

  /** Those of the function with this entry that have not been hit. */
  Set<Address> pendingIn(Address entry) {
    return byEntry.getOrDefault(entry, Set.of());
  }

  /** The entry of the function that waits for a hit there. */
  @Nullable Address watcherOf(Address address) {
    Watch watch = watches.get(address);
    return watch == null ? null : watch.entry;
  }

  void hit(Address address) {
    Watch watch = watches.remove(address);
    if (watch != null) {
      pendingIn(watch.entry).remove(address);
      watch.rows.forEach(row -> note(watch.function, row, true));
    }
  }

  /** With those of the listed functions that were never entered. */
  List<Lines> lines(List<Function> listed, Inspector inspector) {
    for (Function function : listed) {
      if (known.add(function)) {
        inspector.lines(function).stream()
            .filter(LineRow::isStatement)
            .forEach(row -> note(function, row, false));
      }
    }
    return List.copyOf(lines.values());
  }

  private void note(Function function, LineRow row, boolean ran) {
    lines
        .computeIfAbsent(
            List.of(function, row.declared()),
            key -> new Lines(function.id(), row.inlined(), row.declared(), new TreeMap<>()))
        .ran()
        .merge(row.line(), ran, Boolean::logicalOr);
  }
}
