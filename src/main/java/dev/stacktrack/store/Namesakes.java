package dev.stacktrack.store;

import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.store.Unit.Entry;
import dev.stacktrack.store.Unit.Linkage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Tells which definitions of one symbol are one function, and gives the others their ids. */
final class Namesakes {
  private Namesakes() {}

  /**
   * Makes the first of each function's copies the stand-in of the others. Copies are the weak
   * definitions, as of a C++ inline function, and what several inputs tell of one source file.
   * Those of images come first, and stay apart.
   */
  static void mergeCopies(List<Entry> group) {
    if (group.size() == 1) {
      return;
    }
    List<Entry> distinct = new ArrayList<>();
    for (Entry entry : group) {
      List<Entry> same = new ArrayList<>();
      for (Entry earlier : entry.unit.isImage() ? List.<Entry>of() : distinct) {
        if (mayBeOne(earlier, entry, group)) {
          same.add(earlier);
        }
      }
      if (same.size() > 1) {
        same.removeIf(earlier -> !pathOf(earlier.location).equals(pathOf(entry.location)));
      }
      if (same.size() == 1) {
        entry.standIn = same.get(0);
      } else {
        distinct.add(entry);
      }
    }
  }

  private static boolean mayBeOne(Entry earlier, Entry entry, List<Entry> group) {
    if (earlier.linkage == Linkage.WEAK && entry.linkage == Linkage.WEAK) {
      return true;
    }
    String format = entry.unit.origin.format();
    if (earlier.unit.origin.format().equals(format)) {
      return earlier.unit != entry.unit
          && entry.unit.source != null
          && pathOf(earlier.unit.source).equals(pathOf(entry.unit.source));
    }
    boolean located = earlier.location != null && entry.location != null;
    boolean placed = located || (earlier.unit.source != null && entry.unit.source != null);

    long rivals =
        group.stream()
            .filter(each -> each.unit.origin.format().equals(format))
            .filter(each -> !placed || agree(earlier, each))
            .count();
    SourceLocation its = earlier.unit.isImage() ? earlier.location : earlier.unit.source;
    boolean samePath = entry.unit.source != null && pathOf(entry.unit.source).equals(pathOf(its));
    return agree(earlier, entry) && (rivals == 1 || entry.linkage == Linkage.WEAK || samePath);
  }

  private static boolean agree(Entry one, Entry other) {
    return one.unit.source != null && other.unit.source != null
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
