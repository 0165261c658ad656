package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.target.Kernel;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * arm64. Its instructions have one length, and those that matter here are a dozen bit patterns, as
 * in the <a href="https://developer.arm.com/documentation/ddi0602/latest">A64 instruction set</a>.
 */
final class Arm64 implements Architecture {
  static final int MACHINE = 183;

  private static final int BYTES = 4;
  private static final int SP = 31;
  private static final int BTI_C = 0xd503245f;
  private static final int ABS64 = 257;
  private static final int ADR_PREL_PG_HI21 = 275;
  private static final int ADD_ABS_LO12_NC = 277;
  private static final int JUMP26 = 282;
  private static final int CALL26 = 283;
  private static final int GLOB_DAT = 1025;
  private static final int JUMP_SLOT = 1026;
  private static final int IRELATIVE = 1032;

  /** {@code mov x8, #139; svc #0}. */
  private static final String SIGRETURN = "681180d2010000d4";

  @Override
  public String name() {
    return "arm64";
  }

  @Override
  public String gdbName() {
    return "aarch64";
  }

  @Override
  public String debianName() {
    return "arm64";
  }

  @Override
  public List<Instruction> decode(byte[] code, Address address, boolean fixed) {
    ByteBuffer words = ByteBuffer.wrap(code).order(ByteOrder.LITTLE_ENDIAN);
    Decoder decoder = new Decoder(words, address);
    List<Instruction> instructions = new ArrayList<>(code.length / BYTES);
    for (int at = 0; at + BYTES <= code.length; at += BYTES) {
      instructions.add(decoder.at(at));
    }
    return instructions;
  }

  /** An address takes two instructions to make, so this remembers the first. */
  private static final class Decoder {
    private final ByteBuffer words;
    private final Address start;
    private final @Nullable Address[] pages = new Address[32];

    Decoder(ByteBuffer words, Address start) {
      this.words = words;
      this.start = start;
    }

    Instruction at(int offset) {
      int word = words.getInt(offset);
      Address here = start.plus(offset);
      if ((word & 0x7c000000) == 0x14000000) { // b, bl
        Flow flow = word < 0 ? Flow.CALL : Flow.JUMP;
        return transfer(here, flow, word < 0, here.plus(signed(word, 0, 26) * BYTES), null);
      }
      if ((word & 0xff000000) == 0x54000000 || (word & 0x7e000000) == 0x34000000) { // b.cond, cbz
        return transfer(here, Flow.JUMP, true, here.plus(signed(word, 5, 19) * BYTES), null);
      }
      if ((word & 0x7e000000) == 0x36000000) { // tbz
        return transfer(here, Flow.JUMP, true, here.plus(signed(word, 5, 14) * BYTES), null);
      }
      if ((word & 0xfe1f0000) == 0xd61f0000) {
        return throughRegister(word, offset);
      }
      if ((word & 0xffa0001f) == 0xd4200000 || word >>> 16 == 0) { // brk, udf
        return transfer(here, Flow.TRAP, true, null, null);
      }
      return new Instruction(
          here, BYTES, Flow.PLAIN, true, mention(word, here), null, lowersStack(word));
    }

    private Instruction throughRegister(int word, int offset) {
      Address here = start.plus(offset);
      int register = field(word, 5, 5);
      Pointer pointer = Pointer.inRegister("x" + register);
      return switch (field(word, 21, 3)) {
        case 0 -> jump(offset, register);
        case 1 -> transfer(here, Flow.CALL, true, null, pointer);
        case 4 -> transfer(here, Flow.INTERRUPT_RETURN, false, null, null);
        default -> transfer(here, Flow.PLAIN, false, null, null);
      };
    }

    /** Switches, linkage stubs and a linker's veneers end alike, but for what comes just before. */
    private Instruction jump(int offset, int register) {
      Address here = start.plus(offset);
      int last = before(offset, 1);
      int earlier = before(offset, 2);
      boolean makesTarget = field(last, 0, 5) == register;
      if (makesTarget
          && (last & 0xffe00000) == 0x8b200000
          && (earlier & 0x9f000000) == 0x10000000) {
        return transfer(here, Flow.SWITCH, false, null, null); // adr; add with an extension
      }
      if (makesTarget
          && isAdd(last)
          && isPage(earlier)
          && field(last, 5, 5) == field(earlier, 0, 5)) {
        Address target = page(earlier, here.plus(-2L * BYTES)).plus(field(last, 10, 12));
        return transfer(here, Flow.JUMP, false, target, null);
      }
      int first = before(offset, 3);
      boolean loads = (earlier & 0xffc0001f) == (0xf9400000 | register); // ldr
      if (loads
          && isAdd(last)
          && !makesTarget
          && isPage(first)
          && field(earlier, 5, 5) == field(first, 0, 5)) {
        Address slot = page(first, here.plus(-3L * BYTES)).plus(8L * field(earlier, 10, 12));
        return transfer(here, Flow.JUMP, false, null, new Pointer("$x" + register, slot, null));
      }
      return transfer(here, Flow.JUMP, false, null, Pointer.inRegister("x" + register));
    }

    private @Nullable Address mention(int word, Address here) {
      if (isPage(word)) {
        pages[field(word, 0, 5)] = page(word, here);
      } else if ((word & 0x9f000000) == 0x10000000) { // adr
        return here.plus(distance(word));
      }
      Address page = isAdd(word) ? pages[field(word, 5, 5)] : null;
      return page == null ? null : page.plus(field(word, 10, 12));
    }

    private int before(int offset, int instructions) {
      return offset < instructions * BYTES ? 0 : words.getInt(offset - instructions * BYTES);
    }
  }

  private static Instruction transfer(
      Address here,
      Flow flow,
      boolean continues,
      @Nullable Address target,
      @Nullable Pointer pointer) {
    return new Instruction(here, BYTES, flow, continues, target, pointer, false);
  }

  private static boolean lowersStack(int word) {
    boolean fromSp = field(word, 5, 5) == SP;
    if ((word & 0x3a800000) == 0x28800000) { // A pair of registers, and the base is written back.
      return fromSp && signed(word, 15, 7) < 0;
    }
    if ((word & 0x3b200400) == 0x38000400) { // One register, likewise.
      return fromSp && signed(word, 12, 9) < 0;
    }
    boolean mayWriteSp =
        (word & 0xbf800000) == 0x91000000 // add and sub of a constant
            || (word & 0xbfe00000) == 0x8b200000 // of an extended register
            || (word & 0xff800000) == 0x92000000 // and
            || (word & 0xffa0f800) == 0x04205000; // addvl, addpl
    boolean raises = fromSp && (word & 0xff800000) == 0x91000000;
    return mayWriteSp && field(word, 0, 5) == SP && !raises;
  }

  private static boolean isPage(int word) {
    return (word & 0x9f000000) == 0x90000000;
  }

  private static boolean isAdd(int word) {
    return (word & 0xffc00000) == 0x91000000;
  }

  private static Address page(int adrp, Address here) {
    return new Address((here.bits() & ~0xfffL) + (distance(adrp) << 12));
  }

  private static long distance(int adr) {
    return signed(adr, 5, 19) << 2 | field(adr, 29, 2);
  }

  private static int field(int word, int from, int bits) {
    return word >>> from & (1 << bits) - 1;
  }

  private static long signed(int word, int from, int bits) {
    return (long) word << (Long.SIZE - from - bits) >> (Long.SIZE - bits);
  }

  @Override
  public Map<Address, Address> linkageStubs(byte[] code, Address address) {
    ByteBuffer words = ByteBuffer.wrap(code).order(ByteOrder.LITTLE_ENDIAN);
    Map<Address, Address> stubs = new HashMap<>();
    for (Instruction instruction : decode(code, address, false)) {
      Pointer pointer = instruction.pointer();
      if (pointer != null && pointer.slot() != null) {
        int start = (int) instruction.address().minus(address) - 3 * BYTES;
        boolean marked = start > 0 && words.getInt(start - BYTES) == BTI_C;
        stubs.put(pointer.slot(), address.plus(marked ? start - BYTES : start));
      }
    }
    return stubs;
  }

  @Override
  public boolean isImport(int relocationType) {
    return relocationType == GLOB_DAT || relocationType == JUMP_SLOT;
  }

  @Override
  public boolean isResolverCall(int relocationType) {
    return relocationType == IRELATIVE;
  }

  @Override
  public void relocate(int type, ByteBuffer section, int at, Address place, Address value) {
    switch (type) {
      case ABS64 -> section.putLong(at, value.bits());
      case JUMP26, CALL26 -> insert(section, at, value.minus(place) / BYTES, 0, 26);
      case ADD_ABS_LO12_NC -> insert(section, at, value.bits(), 10, 12);
      case ADR_PREL_PG_HI21 -> {
        long pages = (value.bits() >> 12) - (place.bits() >> 12);
        insert(section, at, pages, 29, 2);
        insert(section, at, pages >> 2, 5, 19);
      }
      default -> {}
    }
  }

  private static void insert(ByteBuffer section, int at, long value, int from, int bits) {
    int mask = ((1 << bits) - 1) << from;
    section.putInt(at, (section.getInt(at) & ~mask) | ((int) value << from & mask));
  }

  @Override
  public int stubLength() {
    return 5;
  }

  @Override
  public int returnAddressBytes() {
    return 0;
  }

  @Override
  public String returnAddress() {
    return "$x30";
  }

  @Override
  public boolean isSignalReturn(Memory memory, Address address) {
    return HexFormat.of().formatHex(memory.read(address, 2 * BYTES)).equals(SIGRETURN);
  }

  @Override
  public List<String> dwarfRegisters() {
    return IntStream.rangeClosed(0, SP).mapToObj(n -> n == SP ? "sp" : "x" + n).toList();
  }

  @Override
  public Convention convention() {
    return new Convention(
        IntStream.range(0, 8).mapToObj(n -> new Convention.Register(n, "$x" + n)).toList(),
        IntStream.range(0, 8)
            .mapToObj(n -> new Convention.Register(64 + n, "$d" + n + ".u"))
            .toList(),
        "$x0",
        false,
        false);
  }

  @Override
  public Linux linux() {
    return new Linux(
        "010000d4",
        List.of("x8", "x0", "x1", "x2", "x3", "x4", "x5"),
        Map.of(
            "close",
            57,
            "mmap",
            222,
            "getpid",
            172,
            "kill",
            129,
            "exit_group",
            94,
            "rt_sigaction",
            134,
            "rt_sigprocmask",
            135,
            "execve",
            221,
            "setpgid",
            154,
            "dup3",
            24));
  }

  @Override
  public Kernel kernel() {
    List<String> handlers =
        Stream.of("irq", "sync", "fiq", "error")
            .map(kind -> "el1h_64_" + kind + "_handler")
            .toList();
    return new Kernel(
        "__arm64_",
        "__primary_switched",
        "$SP_EL0",
        "$TPIDR_EL1",
        "cpu_switch_to",
        new Slide(64L << 10, 0),
        new Interrupts(
            handlers.get(0), handlers, true, ".*_sync_.*", List.of("ret_to_kernel"), 256, null));
  }

  @Override
  public Emulator emulator() {
    return new Emulator(
        "qemu-system-aarch64",
        "qemu-system-arm",
        List.of("-machine", "virt", "-cpu", "cortex-a72"),
        "pci-serial");
  }
}
