package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Activation;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.target.Target;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The calls that a task is in the middle of when we come to it. */
final class InProgress {
  /**
   * One of them.
   *
   * @param hit as its entry would have been seen
   * @param certain whether the one before is known to have called it, and not by way of a jump
   */
  record Entry(Callee callee, Stop.Hit hit, boolean certain) {}

  private InProgress() {}

  /** Outermost first: from a root if the task is in one, and for a later thread from its start. */
  static List<Entry> of(Target target, long task, Set<Address> roots) {
    Code code = target.code();
    List<Activation> frames = target.framesOf(task, pc -> false);
    List<Entry> entries = new ArrayList<>();
    Callee caller = null;
    for (int i = frames.size() - 2; i >= 0; i--) {
      Address returnAddress = frames.get(i + 1).pc();
      Callee called = caller == null ? null : calledBy(code, caller, returnAddress);
      // A call that doesn't return may be a function's last instruction.
      caller = code.calleeAround(frames.get(i).pc().plus(i == 0 ? 0 : -1));
      Callee callee =
          caller != null ? caller : called != null && called.isLibraryLeaf() ? called : null;
      if (callee != null
          && (!entries.isEmpty() || roots.contains(callee.entry()) || target.isLaterThread(task))) {
        Address sp = frames.get(i + 1).sp().plus(-code.returnAddressBytes());
        entries.add(
            new Entry(
                callee,
                new Stop.Hit(task, callee.entry(), sp, returnAddress),
                !entries.isEmpty() && callee.equals(called)));
      }
    }
    return entries;
  }

  private static @Nullable Callee calledBy(Code code, Callee caller, Address returnAddress) {
    return code.body(caller).sites().stream()
        .filter(site -> !site.isJump() && site.instruction().end().equals(returnAddress))
        .findFirst()
        .map(Site::callee)
        .orElse(null);
  }
}
