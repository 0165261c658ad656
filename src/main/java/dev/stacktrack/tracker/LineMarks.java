package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.LineRow;
import dev.stacktrack.target.Body;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Chooses the addresses whose execution shows that a line ran. */
final class LineMarks {
  private LineMarks() {}

  /**
   * The statements that begin at each instruction of the live code, which a kernel may have
   * patched.
   *
   * <p>An optimised statement with no code of its own has the address of what follows. If a jump
   * leads there too, the address doesn't show that the statement ran, and it is left out.
   */
  static Map<Address, List<LineRow>> of(List<LineRow> rows, Body body) {
    Set<Address> starts = new HashSet<>();
    Set<Address> targets = new HashSet<>();
    Set<Address> runInto = new HashSet<>();
    for (Instruction each : body.instructions()) {
      starts.add(each.address());
      if (each.flow() == Instruction.Flow.JUMP && each.target() != null) {
        targets.add(each.target());
      }
      if (each.continues()) {
        runInto.add(each.address().plus(each.length()));
      }
    }
    Map<Address, List<LineRow>> marks = new LinkedHashMap<>();
    boolean sure = false;
    for (int at = 0; at < rows.size(); at++) {
      LineRow row = rows.get(at);
      if (at == 0 || !rows.get(at - 1).address().equals(row.address())) {
        sure = !targets.contains(row.address()) || !runInto.contains(row.address());
      }
      // Rows are in the order of execution, so those after one that is past the label are too.
      sure = sure || hasCodeAhead(rows, at, targets);
      if (sure && row.isStatement() && starts.contains(row.address())) {
        marks.computeIfAbsent(row.address(), fresh -> new ArrayList<>(1)).add(row);
      }
    }
    return marks;
  }

  /**
   * Whether its line has an instruction before the next jump's target, or starts an inlined
   * function.
   */
  private static boolean hasCodeAhead(List<LineRow> rows, int index, Set<Address> targets) {
    LineRow row = rows.get(index);
    for (int at = index; at < rows.size(); at++) {
      LineRow later = rows.get(at);
      if (!later.address().equals(row.address()) && targets.contains(later.address())) {
        return false;
      }
      boolean hasCode =
          at + 1 == rows.size() || !rows.get(at + 1).address().equals(later.address());
      boolean entersInlined =
          at == index + 1 && later.inlined() != null && later.line() == later.declared().line();
      if (entersInlined
          || (hasCode && later.line() == row.line() && later.declared().equals(row.declared()))) {
        return true;
      }
    }
    return false;
  }
}
