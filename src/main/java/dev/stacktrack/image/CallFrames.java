package dev.stacktrack.image;

import dev.stacktrack.base.Libc;
import dev.stacktrack.graph.Address;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Unwinds one frame at a time by an image's {@code .eh_frame}, which libdw reads. */
public final class CallFrames implements AutoCloseable {
  private static final int OP_DEREF = 0x06;
  private static final int OP_PLUS_UCONST = 0x23;
  private static final int OP_BREG0 = 0x70;
  private static final int OP_REGX = 0x90;
  private static final int OP_BREGX = 0x92;
  private static final int OP_CALL_FRAME_CFA = 0x9c;
  private static final int OP_STACK_VALUE = 0x9f;
  private static final int ELF_C_READ_MMAP = 8;

  /**
   * A frame.
   *
   * @param registers those that are known, by DWARF's numbers
   * @param interrupted whether it stands at its next instruction, rather than after a call
   */
  public record Frame(Address pc, Address sp, Map<Integer, Long> registers, boolean interrupted) {}

  private final Architecture architecture;
  private final int descriptor;
  private final long elf;
  private final long table;

  /** libdw must be there. */
  public CallFrames(Image image) {
    architecture = image.architecture();
    descriptor = Libc.open(image.path().toString(), 0);
    Libdw.elf_version(1);
    elf = Libdw.elf_begin(descriptor, ELF_C_READ_MMAP, 0);
    table = Libdw.dwarf_getcfi_elf(elf);
  }

  /**
   * Empty for the outermost frame, and for one that the table doesn't describe.
   *
   * @param offset what loading added to the image's addresses
   */
  public Optional<Frame> callerOf(Frame frame, long offset, Memory memory) {
    long[] rules = {0};
    long place = frame.pc.bits() - offset - (frame.interrupted ? 0 : 1);
    if (table == 0 || Libdw.dwarf_cfi_addrframe(table, place, rules) != 0) {
      return Optional.empty();
    }
    try {
      return unwind(rules[0], frame.registers, memory);
    } finally {
      Libc.free(new com.sun.jna.Pointer(rules[0]));
    }
  }

  private Optional<Frame> unwind(long rules, Map<Integer, Long> own, Memory memory) {
    byte[] isSignal = {0};
    int returnColumn = Libdw.dwarf_frame_info(rules, 0, 0, isSignal);
    long[] operations = {0};
    long[] count = {0};
    Long base =
        Libdw.dwarf_frame_cfa(rules, operations, count) == 0
            ? evaluate(Die.operations(operations[0], count[0]), own, 0, memory)
            : null;
    if (base == null) {
      return Optional.empty();
    }
    Map<Integer, Long> callers = new HashMap<>();
    try (com.sun.jna.Memory room = new com.sun.jna.Memory(3L * Die.OPERATION_BYTES)) {
      for (int number = 0; number < architecture.dwarfRegisters().size(); number++) {
        Libdw.dwarf_frame_register(rules, number, room, operations, count);
        List<Die.Operation> rule = Die.operations(operations[0], count[0]);
        // An empty rule leaves the register as it is, but for the return address of the last frame.
        boolean kept = number != returnColumn || operations[0] == 0;
        Long value =
            rule.isEmpty() ? (kept ? own.get(number) : null) : saved(rule, own, base, memory);
        if (value != null) {
          callers.put(number, value);
        }
      }
    }
    callers.put(architecture.dwarfRegisters().indexOf("sp"), base);
    return Optional.ofNullable(callers.get(returnColumn))
        .filter(pc -> pc != 0)
        .map(pc -> new Frame(new Address(pc), new Address(base), callers, isSignal[0] != 0));
  }

  private static @Nullable Long saved(
      List<Die.Operation> rule, Map<Integer, Long> own, long base, Memory memory) {
    Long result = evaluate(rule, own, base, memory);
    int last = rule.get(rule.size() - 1).code();
    return result == null || last == OP_STACK_VALUE || last == OP_REGX
        ? result
        : read(result, memory);
  }

  /** Knows what compilers and signal trampolines use, which needs no stack of values. */
  private static @Nullable Long evaluate(
      List<Die.Operation> operations, Map<Integer, Long> registers, long base, Memory memory) {
    Long value = base;
    for (Die.Operation each : operations) {
      int code = each.code();
      if (value == null || code == OP_STACK_VALUE) {
        return value;
      } else if (code == OP_BREGX || code == OP_REGX) {
        value = plus(registers.get((int) each.operand()), each.second());
      } else if (code >= OP_BREG0 && code < OP_REGX) {
        value = plus(registers.get(code - OP_BREG0), each.operand());
      } else if (code == OP_PLUS_UCONST) {
        value += each.operand();
      } else if (code != OP_CALL_FRAME_CFA) {
        value = code == OP_DEREF ? read(value, memory) : null;
      }
    }
    return value;
  }

  private static @Nullable Long plus(@Nullable Long value, long more) {
    return value == null ? null : value + more;
  }

  private static @Nullable Long read(long address, Memory memory) {
    return memory.readPointer(new Address(address)).map(Address::bits).orElse(null);
  }

  @Override
  public void close() {
    Libdw.dwarf_cfi_end(table);
    Libdw.elf_end(elf);
    Libc.close(descriptor);
  }
}
