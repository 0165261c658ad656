package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.SourceLocation;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Reads the rows of one function from its unit's line table. */
final class LineTable {
  private record Owner(@Nullable String inlined, int line) {}

  private final @Nullable String directory;
  private final long table;
  private final long count;

  /** By file and line: the function itself, and those that were inlined into it. */
  private final Map<String, NavigableMap<Integer, Owner>> owners = new HashMap<>();

  private LineTable(Die unit, @Nullable String directory) {
    this.directory = directory;
    long[] lines = {0};
    long[] size = {0};
    count = Libdw.dwarf_getsrclines(unit.raw(), lines, size) == 0 ? size[0] : 0;
    table = lines[0];
  }

  /** In order of address within each piece. Files are named from {@code directory} on. */
  static List<LineRow> of(Die unit, Die function, @Nullable String directory) {
    LineTable table = new LineTable(unit, directory);
    table.gatherOwners(function);
    List<LineRow> rows = new ArrayList<>();
    function.ranges().forEach(range -> table.read(range, rows));
    return rows;
  }

  /** The function itself comes first, so a copy of it within itself is not counted as inlined. */
  private void gatherOwners(Die function) {
    Deque<Die> work = new ArrayDeque<>(List.of(function));
    while (!work.isEmpty()) {
      Die die = work.remove();
      boolean isInlined = die.tag() == Die.INLINED_SUBROUTINE;
      String file = die == function || isInlined ? die.declaringFile() : null;
      if (file != null) {
        int line = die.number(Die.AT_DECL_LINE).orElse(0L).intValue();
        owners
            .computeIfAbsent(Dwarf.relative(file, directory), fresh -> new TreeMap<>())
            .putIfAbsent(line, new Owner(isInlined ? die.name() : null, line));
      }
      die.children().stream()
          .filter(
              child -> child.tag() == Die.INLINED_SUBROUTINE || child.tag() == Die.LEXICAL_BLOCK)
          .forEach(work::add);
    }
  }

  private void read(Die.Range range, List<LineRow> rows) {
    long low = 0;
    for (long high = count; low < high; ) {
      long middle = (low + high) >>> 1;
      if (range.start().isAbove(addressOf(middle))) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    for (long at = low; at < count && addressOf(at).isWithin(range.start(), range.size()); at++) {
      long row = Libdw.dwarf_onesrcline(table, at);
      byte[] ends = {0};
      byte[] begins = {0};
      int[] line = {0};
      Libdw.dwarf_lineendsequence(row, ends);
      Libdw.dwarf_linebeginstatement(row, begins);
      Libdw.dwarf_lineno(row, line);
      String path = Libdw.dwarf_linesrc(row, 0, 0);
      if (ends[0] == 0 && line[0] > 0 && path != null) {
        // By line and not by address: a statement with no code of its own lies in its neighbour's.
        String file = Dwarf.relative(path, directory);
        Map.Entry<Integer, Owner> above =
            owners.getOrDefault(file, new TreeMap<>()).floorEntry(line[0]);
        Owner owner = above == null ? new Owner(null, 0) : above.getValue();
        rows.add(
            new LineRow(
                addressOf(at),
                line[0],
                begins[0] != 0,
                owner.inlined,
                new SourceLocation(directory, file, owner.line)));
      }
    }
  }

  private Address addressOf(long index) {
    long[] address = {0};
    Libdw.dwarf_lineaddr(Libdw.dwarf_onesrcline(table, index), address);
    return new Address(address[0]);
  }
}
