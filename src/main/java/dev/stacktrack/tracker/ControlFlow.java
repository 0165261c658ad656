package dev.stacktrack.tracker;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Site;
import java.util.BitSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Which of a function's instructions can follow which. When in doubt, it says that they can. */
final class ControlFlow {
  private final List<Instruction> instructions;
  private final Map<Address, Integer> indexes = new HashMap<>();
  private final Set<Address> exits = new HashSet<>();
  private final BitSet calls = new BitSet();
  private final BitSet switchTargets = new BitSet();

  ControlFlow(Address entry, Body body) {
    instructions = body.instructions();
    for (int i = 0; i < instructions.size(); i++) {
      indexes.put(instructions.get(i).address(), i);
    }
    for (Site site : body.sites()) {
      if (!site.isJump()) {
        calls.set(requireNonNull(indexes.get(site.instruction().address())));
      } else if (site.callee() != null) {
        exits.add(site.instruction().address());
      }
    }
    // A computed jump may go anywhere but into the straight run with which the function starts.
    switchTargets.set(0, instructions.size());
    for (int i = indexes.getOrDefault(entry, instructions.size());
        i < instructions.size() && instructions.get(i).flow() == Flow.PLAIN;
        i++) {
      switchTargets.clear(i);
    }
  }

  boolean contains(Address address) {
    return indexes.containsKey(address);
  }

  /** Whether a call can be made twice with no other call of this function between. */
  boolean canRepeat(Instruction call) {
    int index = requireNonNull(indexes.get(call.address()));
    BitSet start = new BitSet();
    start.set(index);
    return reachedAfter(start, calls).get(index);
  }

  /** Whether the stack can be deeper at one call than it was at an earlier one. */
  boolean lowersStackBetweenCalls() {
    return reachedAfter(calls, new BitSet()).stream()
        .anyMatch(i -> instructions.get(i).lowersStack());
  }

  /**
   * Places of which control passes one before it gets from a start to beyond a site: the sites'
   * marks, and as far as those don't fit the room, the branches that lead to them.
   *
   * @param passed whether the start has been hit, and so can't serve
   * @param marks by a site's address, where its use shows: at its callee's entry, or at itself
   */
  Set<Address> cut(Address start, boolean passed, Map<Address, Address> marks, int room) {
    Cut cut = new Cut(marks);
    int first = requireNonNull(indexes.get(start));
    BitSet from = new BitSet();
    from.set(first);
    boolean seen = passed && start.equals(marks.get(start));
    cut = cut.extended(seen ? successors(first) : from);
    if (passed && cut.branches.get(first)) {
      cut = cut.beyond(first);
    }
    BitSet tried = new BitSet();
    for (int branch; (branch = firstOf(cut.branches, tried)) >= 0; ) {
      tried.set(branch);
      Cut wider = cut.beyond(branch);
      cut = wider.places().size() <= Math.max(room, cut.places().size()) ? wider : cut;
    }
    return cut.places();
  }

  private static int firstOf(BitSet set, BitSet but) {
    BitSet rest = (BitSet) set.clone();
    rest.andNot(but);
    return rest.nextSetBit(0);
  }

  /** The instructions that were walked, and the marks and branches at which the walk stopped. */
  private final class Cut {
    private final Map<Address, Address> marks;
    private final Set<Address> reached = new HashSet<>();
    private final BitSet walked = new BitSet();
    private final BitSet branches = new BitSet();

    Cut(Map<Address, Address> marks) {
      this.marks = marks;
    }

    Set<Address> places() {
      Set<Address> places = new HashSet<>(reached);
      branches.stream().forEach(branch -> places.add(instructions.get(branch).address()));
      return places;
    }

    Cut beyond(int branch) {
      Cut wider = extended(successors(branch));
      wider.branches.clear(branch);
      return wider;
    }

    Cut extended(BitSet starts) {
      Cut wider = new Cut(marks);
      wider.reached.addAll(reached);
      wider.walked.or(walked);
      wider.branches.or(branches);
      BitSet work = (BitSet) starts.clone();
      for (int i; (i = firstOf(work, wider.walked)) >= 0; ) {
        wider.walked.set(i);
        Instruction instruction = instructions.get(i);
        Address mark = marks.get(instruction.address());
        BitSet next = successors(i);
        boolean stops = mark != null && (calls.get(i) || mark.equals(instruction.address()));
        // Code that runs off its end into a function has a site there, and no instruction.
        Address runOn =
            instruction.continues() && !contains(instruction.end())
                ? marks.get(instruction.end())
                : null;
        if (runOn != null) {
          wider.reached.add(runOn);
        }
        if (mark != null) {
          wider.reached.add(mark);
        }
        if (!stops && next.cardinality() > 1) {
          wider.branches.set(i);
        } else if (!stops) {
          work.or(next);
        }
      }
      return wider;
    }
  }

  private BitSet reachedAfter(BitSet starts, BitSet barriers) {
    BitSet reached = new BitSet();
    BitSet work = (BitSet) starts.clone();
    for (int i; (i = work.nextSetBit(0)) >= 0; ) {
      work.clear(i);
      BitSet fresh = successors(i);
      fresh.andNot(reached);
      reached.or(fresh);
      fresh.andNot(barriers);
      work.or(fresh);
    }
    return reached;
  }

  private BitSet successors(int index) {
    Instruction instruction = instructions.get(index);
    BitSet next = new BitSet();
    Integer following = indexes.get(instruction.end());
    if (instruction.continues() && following != null) {
      next.set(following);
    }
    boolean jumps = instruction.flow() == Flow.JUMP || instruction.flow() == Flow.SWITCH;
    if (jumps && !exits.contains(instruction.address())) {
      Integer target = instruction.target() == null ? null : indexes.get(instruction.target());
      if (target == null) {
        next.or(switchTargets);
      } else {
        next.set(target);
      }
    }
    return next;
  }
}
