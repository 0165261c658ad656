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
