package dev.stacktrack.store;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.store.Unit.Entry;
import dev.stacktrack.store.Unit.Linkage;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells which definitions of one symbol are one function, and gives the others their ids. */
final class Namesakes {
  private Namesakes() {}

  /**
   * Makes the first of each function's copies the stand-in of the others. Copies are the weak
   * definitions, as of a C++ inline function, and what several inputs tell of one source file.
   * Those of images come first, and stay apart. One that may be a copy of several goes into {@code
   * doubtful}.
   */
  static void mergeCopies(List<Entry> group, Map<Entry, List<Entry>> doubtful) {
    if (group.size() == 1) {
      return;
    }
    List<Entry> distinct = new ArrayList<>();
    for (Entry entry : group) {
      List<Entry> others = entry.unit.isImage() ? List.of() : distinct;
      List<Entry> same =
          new ArrayList<>(
              others.stream().filter(earlier -> mayBeOne(earlier, entry, group)).toList());
      if (same.size() > 1) {
        same.removeIf(earlier -> !pathOf(earlier.location).equals(pathOf(entry.location)));
      }
      if (same.size() == 1) {
        entry.standIn = same.get(0);
        continue;
      }
      List<Entry> candidates =
          others.stream()
              .filter(earlier -> !isOfOneFormat(earlier, entry) && agree(earlier, entry))
              .toList();
      if (!candidates.isEmpty()) {
        doubtful.put(entry, candidates);
      }
      distinct.add(entry);
    }
  }

  /** An image and a dump may each prefer another of a function's symbols. */
  static void mergeByAlias(Entry entry, List<Entry> aliased) {
    List<Entry> same =
        aliased.stream().filter(other -> other.unit.isImage() && agree(other, entry)).toList();
    if (same.size() == 1 && entry.standIn == entry && !entry.unit.isImage()) {
      entry.standIn = same.get(0);
    }
  }

  /**
   * Settles which of its candidates a function is by who calls it, as for the copies that several
   * files have of a header's static function. Those that are settled leave the map.
   */
  static void mergeByCallers(List<Unit> units, Map<Entry, List<Entry>> doubtful) {
    Set<Entry> candidates = new HashSet<>();
    doubtful.values().forEach(candidates::addAll);
    for (boolean progress = !doubtful.isEmpty(); progress; ) {
      Map<Entry, Set<Entry>> callers = new HashMap<>();
      for (Unit unit : units) {
        unit.forEachUse(
            (user, used) -> {
              if (doubtful.containsKey(used) || candidates.contains(used)) {
                callers.computeIfAbsent(used, fresh -> new HashSet<>()).add(user.last());
              }
            });
      }
      progress = false;
      for (Entry entry : List.copyOf(doubtful.keySet())) {
        Set<Entry> own = callers.getOrDefault(entry, Set.of());
        List<Entry> shared =
            requireNonNull(doubtful.get(entry)).stream()
                .filter(other -> !Collections.disjoint(own, callers.getOrDefault(other, Set.of())))
                .map(Entry::last)
                .distinct()
                .toList();
        if (shared.size() == 1) {
          entry.standIn = shared.get(0);
          doubtful.remove(entry);
          progress = true;
        }
      }
    }
  }

  private static boolean isOfOneFormat(Entry one, Entry other) {
    return one.unit.origin.format().equals(other.unit.origin.format());
  }

  private static boolean mayBeOne(Entry earlier, Entry entry, List<Entry> group) {
    if (earlier.linkage == Linkage.WEAK && entry.linkage == Linkage.WEAK) {
      // The mangling of a static template doesn't tell that it is static, but its file does.
      return !hasLine(earlier)
          || !hasLine(entry)
          || SourceLocation.mayBeOneFile(earlier.location, entry.location);
    }
    if (isOfOneFormat(earlier, entry)) {
      return earlier.unit != entry.unit
          && entry.unit.source != null
          && pathOf(earlier.unit.source).equals(pathOf(entry.unit.source));
    }
    long rivals =
        group.stream().filter(each -> isOfOneFormat(each, entry) && agree(earlier, each)).count();
    SourceLocation its = earlier.unit.isImage() ? earlier.location : earlier.unit.source;
    boolean samePath = entry.unit.source != null && pathOf(entry.unit.source).equals(pathOf(its));
    return agree(earlier, entry) && (rivals == 1 || entry.linkage == Linkage.WEAK || samePath);
  }

  private static boolean hasLine(Entry entry) {
    return entry.location != null && entry.location.line() > 0;
  }

  private static boolean agree(Entry one, Entry other) {
    return (one.unit.source != null && other.unit.source != null)
        ? SourceLocation.mayBeOneFile(one.unit.source, other.unit.source)
        : SourceLocation.mayBeOneFile(one.location, other.location);
  }

  /** The symbol with the first mark that no other has: its file, its address, or its input's. */
  static List<String> ids(List<Entry> distinct) {
    List<List<String>> marks = distinct.stream().map(Namesakes::marks).toList();
    Map<String, Integer> uses = new HashMap<>();
    marks.forEach(each -> new HashSet<>(each).forEach(mark -> uses.merge(mark, 1, Integer::sum)));
    Map<String, Integer> firsts = new HashMap<>();
    marks.forEach(each -> firsts.merge(each.get(0), 1, Integer::sum));
    List<String> ids = new ArrayList<>();
    for (int i = 0; i < distinct.size(); i++) {
      List<String> own = marks.get(i);
      String numbered = own.get(0) + "#" + (i + 1);
      ids.add(
          distinct.get(i).symbol
              + "@"
              + own.stream()
                  .filter(
                      mark -> (mark.equals(own.get(0)) ? firsts : uses).getOrDefault(mark, 0) == 1)
                  .findFirst()
                  .orElse(numbered));
    }
    return ids;
  }

  private static List<String> marks(Entry entry) {
    List<String> marks = new ArrayList<>();
    if (entry.location != null) {
      marks.add(entry.location.file());
    }
    if (entry.address != null) {
      marks.add(entry.address.toString());
      marks.add(entry.address + "@" + entry.unit.origin.path());
      return marks;
    }
    SourceLocation source = entry.unit.source;
    if (source != null) {
      marks.add(source.file());
      // Ever more of the folder, for files of one name that were each compiled in their own.
      String path = source.path();
      int at = path.length() - source.file().length() - 1;
      while (at > 0) {
        at = path.lastIndexOf('/', at - 1);
        marks.add(path.substring(at + 1));
      }
    }
    marks.add(entry.unit.origin.path());
    return marks;
  }

  private static String pathOf(@Nullable SourceLocation location) {
    return location == null ? "" : location.path();
  }
}
