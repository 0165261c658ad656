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
import java.util.function.Consumer;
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

  /**
   * Outermost first: from a root if the task is in one, and otherwise from as far out as can be
   * seen.
   */
  static List<Entry> of(Target target, long task, Set<Address> roots, Consumer<String> gap) {
    Code code = target.code();
    List<Activation> frames = target.framesOf(task, pc -> false);
    Activation outermost = frames.get(frames.size() - 1);
    if (!outermost.inImage()) {
      gap.accept(
          "the stack of thread "
              + task
              + " can't be read beyond "
              + outermost.pc()
              + ", so calls that were in progress are missing");
    }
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
          && roots.contains(callee.entry())
          && entries.stream().noneMatch(each -> roots.contains(each.callee.entry()))) {
        entries.clear();
      }
      if (callee != null) {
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
