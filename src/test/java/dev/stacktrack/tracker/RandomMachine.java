package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.image.Pointer;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Site;
import dev.stacktrack.target.Stop;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;

/**
 * Random functions for an imaginary processor, and runs of them: each instruction that a task
 * executes, and the calls that it truly makes. Function 0 is the root.
 */
final class RandomMachine {
  static final int FUNCTIONS = 6;
  static final Address INTERRUPT_ENTRY = new Address(0x100);
  static final Address INTERRUPT_EXIT = new Address(0x200);
  static final Address OUTSIDE = new Address(0x300);

  private static final int SPAN = 0x1000;
  private static final int FRAME = 32;

  /** What a slot of a function does. Each takes one instruction, and an idle one follows it. */
  enum Op {
    CALL,
    CALL_POINTER,
    JUMP_MAYBE,
    JUMP_POINTER_MAYBE,
    LOOP_MAYBE,
    LOWER_STACK,
    SWITCH_STACK,
    SET_JUMP,
    LONG_JUMP_MAYBE
  }

  private record Slot(Op op, int operand) {}

  /** An instruction about to run. The pointer tells where it leads, if only the moment does. */
  record Step(Stop.Hit hit, Address pointer) {}

  private static final class LongJump extends Exception {
    private static final long serialVersionUID = 1;
  }

  /** 0 for a processor that keeps the return address in a register. */
  final int returnAddressBytes;

  private final Random random;
  private final boolean kernel;
  private final List<List<Slot>> functions = new ArrayList<>();

  RandomMachine(Random random, boolean kernel) {
    this.random = random;
    this.kernel = kernel;
    this.returnAddressBytes = random.nextBoolean() ? 8 : 0;
    for (int function = 0; function < FUNCTIONS; function++) {
      List<Slot> slots = new ArrayList<>();
      for (int size = 1 + random.nextInt(6); slots.size() < size; ) {
        Op op = random.nextInt(3) == 0 ? Op.CALL : Op.values()[random.nextInt(Op.values().length)];
        boolean allowed =
            kernel ? op != Op.SET_JUMP && op != Op.LONG_JUMP_MAYBE : op != Op.SWITCH_STACK;
        int operand =
            op == Op.LOOP_MAYBE ? random.nextInt(slots.size() + 2) : random.nextInt(FUNCTIONS);
        if (allowed && !(op == Op.JUMP_MAYBE && operand == function)) {
          slots.add(new Slot(op, operand));
        }
      }
      functions.add(slots);
    }
  }

  static Address entry(int function) {
    return new Address((function + 1L) * SPAN);
  }

  static Callee callee(Address entry) {
    String name = "f" + (entry.bits() / SPAN - 1);
    return new Callee(
        new Function(name, name, name, "m", entry, null), entry, Callee.Nature.FOLLOWED);
  }

  /** A prologue, the slots, and a return. */
  Body body(Address entry) {
    List<Instruction> code =
        new ArrayList<>(List.of(new Instruction(entry, 2, Flow.PLAIN, true, null, null, true)));
    List<Site> sites = new ArrayList<>();
    for (Slot slot : functions.get((int) (entry.bits() / SPAN - 1))) {
      Address at = code.get(code.size() - 1).end();
      Address other = entry(slot.operand());
      Pointer pointer = new Pointer("$p", null, null);
      Instruction instruction =
          switch (slot.op()) {
            case CALL -> new Instruction(at, 1, Flow.CALL, true, other, null, false);
            case CALL_POINTER -> new Instruction(at, 1, Flow.CALL, true, null, pointer, false);
            case JUMP_MAYBE -> new Instruction(at, 1, Flow.JUMP, true, other, null, false);
            case JUMP_POINTER_MAYBE ->
                new Instruction(at, 1, Flow.JUMP, true, null, pointer, false);
            case LOOP_MAYBE ->
                new Instruction(
                    at, 1, Flow.JUMP, true, entry.plus(2L * slot.operand()), null, false);
            case LOWER_STACK, SWITCH_STACK ->
                new Instruction(at, 1, Flow.PLAIN, true, null, null, true);
            case SET_JUMP, LONG_JUMP_MAYBE ->
                new Instruction(at, 1, Flow.PLAIN, true, null, null, false);
          };
      code.add(instruction);
      code.add(new Instruction(at.plus(1), 1, Flow.PLAIN, true, null, null, false));
      if (instruction.transfers() && slot.op() != Op.LOOP_MAYBE) {
        boolean direct = instruction.target() != null;
        CallKind kind =
            instruction.flow() == Flow.JUMP
                ? CallKind.TAIL
                : direct ? CallKind.DIRECT : CallKind.INDIRECT;
        sites.add(new Site(instruction, direct ? callee(other) : null, kind));
      }
    }
    code.add(
        new Instruction(code.get(code.size() - 1).end(), 1, Flow.PLAIN, false, null, null, false));
    return new Body(code, sites, true);
  }

  Set<Address> landings() {
    Set<Address> landings = new HashSet<>();
    for (int function = 0; function < FUNCTIONS; function++) {
      for (int slot = 0; slot < functions.get(function).size(); slot++) {
        if (functions.get(function).get(slot).op() == Op.SET_JUMP) {
          landings.add(entry(function).plus(2L * slot + 3));
        }
      }
    }
    return landings;
  }

  /** One task's run of the root. */
  final class Execution {
    final List<Step> steps = new ArrayList<>();

    final List<Call> calls = new ArrayList<>();

    /** Whether the calls of interrupts count too. */
    private final boolean withInterrupts;

    private final long task;
    private final Map<Long, Address> stack = new HashMap<>();
    private int fuel = 60;
    private int setJumps;
    private int interrupts;
    private int stacks;

    Execution(long task, boolean withInterrupts) {
      this.task = task;
      this.withInterrupts = withInterrupts;
      long sp = task << 40;
      try {
        call(0, sp, OUTSIDE, Call.NO_PARENT, null);
      } catch (LongJump e) {
        throw new AssertionError(e);
      }
      step(OUTSIDE, sp, Address.ZERO, 0);
    }

    private void call(int function, long sp, Address returnAddress, int parent, CallKind kind)
        throws LongJump {
      stack.put(sp - returnAddressBytes, returnAddress);
      enter(function, sp - returnAddressBytes, parent, kind);
    }

    private void enter(int function, long entrySp, int parent, CallKind kind) throws LongJump {
      int me = calls.size();
      if (interrupts == 0 || withInterrupts) {
        calls.add(new Call(callee(entry(function)).function(), parent, task, kind, true));
      }
      List<Slot> slots = functions.get(function);
      int landing = 0;
      long landingSp = 0;
      int tail = -1;
      long sp = entrySp;
      for (int at = 0; tail < 0 && at <= slots.size(); at++) {
        Address pc = entry(function).plus(2L * at);
        Slot slot = at == 0 ? new Slot(Op.LOWER_STACK, 0) : slots.get(at - 1);
        // The imaginary processor can always tell that the fuel is gone, and return.
        if (at > 0 && fuel <= 0) {
          break;
        }
        int pointed = (function + 1 + random.nextInt(FUNCTIONS - 1)) % FUNCTIONS;
        boolean taken = random.nextBoolean();
        boolean leaves =
            taken && (slot.op() == Op.JUMP_MAYBE || slot.op() == Op.JUMP_POINTER_MAYBE);
        sp = at == 0 ? entrySp : sp;

        step(pc, leaves ? entrySp : sp, entry(pointed), me);
        try {
          switch (slot.op()) {
            case CALL, CALL_POINTER -> {
              fuel--;
              boolean direct = slot.op() == Op.CALL;
              call(
                  direct ? slot.operand() : pointed,
                  sp,
                  pc.plus(1),
                  me,
                  direct ? CallKind.DIRECT : CallKind.INDIRECT);
              step(pc.plus(1), sp, null, me);
            }
            case JUMP_MAYBE -> tail = taken ? slot.operand() : -1;
            case JUMP_POINTER_MAYBE -> tail = taken ? pointed : -1;
            case LOOP_MAYBE -> {
              fuel -= taken ? 1 : 0;
              at = taken ? slot.operand() - 1 : at;
            }
            case LOWER_STACK -> sp -= at == 0 ? FRAME : 8L * random.nextInt(40);
            case SWITCH_STACK -> sp = otherStack();
            case SET_JUMP -> {
              setJumps += landing == 0 ? 1 : 0;
              landing = at + 1;
              landingSp = sp;
              step(pc.plus(1), sp, null, me);
            }
            case LONG_JUMP_MAYBE -> {
              if (taken && setJumps > 0 && fuel-- > 0) {
                throw new LongJump();
              }
            }
          }
        } catch (LongJump jump) {
          if (landing == 0) {
            throw jump;
          }
          at = landing - 1;
          sp = landingSp;
          step(entry(function).plus(2L * landing - 1), sp, null, me);
        }
      }
      setJumps -= landing == 0 ? 0 : 1;
      if (tail >= 0) {
        fuel--;
        enter(tail, entrySp, me, CallKind.TAIL);
      }
    }

    private long otherStack() {
      return (task << 40) + ((random.nextBoolean() ? ++stacks : - ++stacks) << 20);
    }

    private void step(Address pc, long sp, Address pointer, int call) {
      Step step =
          new Step(
              new Stop.Hit(task, pc, new Address(sp), stack.getOrDefault(sp, Address.ZERO)),
              pointer);
      steps.add(step);
      if (kernel
          && interrupts < 2
          && calls.size() > 1
          && !pc.equals(OUTSIDE)
          && random.nextInt(25) == 0) {
        interrupt(pc, sp, call);
        steps.add(step); // It came before the instruction ran.
      }
    }

    private void interrupt(Address pc, long interrupted, int call) {
      int handler = random.nextInt(FUNCTIONS);
      int saved = fuel;
      long frame = interrupted - 1024;
      fuel = 4;
      interrupts++;
      steps.add(
          new Step(
              new Stop.Hit(task, INTERRUPT_ENTRY, new Address(frame - 16), Address.ZERO),
              entry(handler)));
      try {
        long sp = random.nextBoolean() ? frame - 168 : otherStack();
        call(handler, sp, OUTSIDE.plus(1), call, CallKind.INTERRUPT);
        steps.add(
            new Step(new Stop.Hit(task, OUTSIDE.plus(1), new Address(sp), Address.ZERO), null));
      } catch (LongJump e) {
        throw new AssertionError(e);
      }
      steps.add(new Step(new Stop.Hit(task, INTERRUPT_EXIT, new Address(frame), Address.ZERO), pc));
      interrupts--;
      fuel = saved;
    }
  }
}
