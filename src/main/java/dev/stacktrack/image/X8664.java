package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.target.Kernel;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** x86-64. */
final class X8664 implements Architecture {
  static final int MACHINE = 62;

  private static final int ABS64 = 1;
  private static final int PC32 = 2;
  private static final int PLT32 = 4;
  private static final int ABS32S = 11;
  private static final int GLOB_DAT = 6;
  private static final int JUMP_SLOT = 7;
  private static final int IRELATIVE = 37;
  private static final int ENDBR_BYTES = 4;

  private static final String SIGRETURN = "48c7c00f0000000f05";

  /** {@code call 1f; 0: pause; lfence; jmp 0b; 1: mov %reg, (%rsp); ret}. */
  private static final Pattern INLINE_THUNK =
      Pattern.compile("e807000000f3900faee8ebf94([8c])89(..)24c3");

  private static final int INLINE_THUNK_BYTES = 17;

  @Override
  public String name() {
    return "x86-64";
  }

  @Override
  public String gdbName() {
    return "i386:x86-64";
  }

  @Override
  public String debianName() {
    return "amd64";
  }

  @Override
  public List<Instruction> decode(byte[] code, Address address, boolean fixed) {
    return X86Decoder.decode(Long.SIZE, code, address, fixed);
  }

  @Override
  public Map<Address, Address> linkageStubs(byte[] code, Address address) {
    Map<Address, Address> stubs = new HashMap<>();
    for (Instruction instruction : decode(code, address, false)) {
      Pointer pointer = instruction.pointer();
      if (pointer != null && pointer.slot() != null) {
        // A stub is aligned, and may begin with endbr64.
        boolean afterEndbr = instruction.address().bits() % 8 == ENDBR_BYTES;
        stubs.put(pointer.slot(), instruction.address().plus(afterEndbr ? -ENDBR_BYTES : 0));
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
      case ABS32S -> section.putInt(at, (int) value.bits());
      case PC32, PLT32 -> section.putInt(at, (int) value.minus(place));
      default -> {}
    }
  }

  @Override
  public Optional<Byte> trapByte() {
    return Optional.of((byte) 0xcc);
  }

  @Override
  public int stubLength() {
    return 2;
  }

  @Override
  public Optional<Pointer> thunkPointer(String symbol) {
    return Plumbing.thunkRegister(symbol)
        .filter(X86Decoder.REGISTERS::contains)
        .map(Pointer::inRegister);
  }

  @Override
  public Optional<Pointer> inlineThunkAt(Memory memory, Address address) {
    Matcher thunk =
        INLINE_THUNK.matcher(HexFormat.of().formatHex(memory.read(address, INLINE_THUNK_BYTES)));
    if (!thunk.matches()) {
      return Optional.empty();
    }
    int number =
        (thunk.group(1).equals("c") ? 8 : 0) + (Integer.parseInt(thunk.group(2), 16) >> 3 & 7);
    return Optional.of(Pointer.inRegister(X86Decoder.REGISTERS.get(number)));
  }

  @Override
  public int returnAddressBytes() {
    return Long.BYTES;
  }

  @Override
  public String returnAddress() {
    return "*(long long *) $sp";
  }

  @Override
  public boolean isSignalReturn(Memory memory, Address address) {
    return HexFormat.of().formatHex(memory.read(address, SIGRETURN.length() / 2)).equals(SIGRETURN);
  }

  @Override
  public Linux linux() {
    return new Linux(
        "0f05",
        List.of("rax", "rdi", "rsi", "rdx", "r10", "r8", "r9"),
        Map.of(
            "close",
            3,
            "mmap",
            9,
            "getpid",
            39,
            "kill",
            62,
            "exit_group",
            231,
            "rt_sigaction",
            13,
            "rt_sigprocmask",
            14,
            "execve",
            59,
            "setpgid",
            109,
            "dup3",
            292));
  }

  @Override
  public List<String> dwarfRegisters() {
    return List.of(
        "rax rdx rcx rbx rsi rdi rbp sp r8 r9 r10 r11 r12 r13 r14 r15 rip".split(" ", -1));
  }

  @Override
  public Convention convention() {
    List<Convention.Register> integers =
        List.of(
            new Convention.Register(5, "$rdi"),
            new Convention.Register(4, "$rsi"),
            new Convention.Register(1, "$rdx"),
            new Convention.Register(2, "$rcx"),
            new Convention.Register(8, "$r8"),
            new Convention.Register(9, "$r9"));
    List<Convention.Register> floats =
        IntStream.range(0, 8)
            .mapToObj(n -> new Convention.Register(17 + n, "$xmm" + n + ".v2_int64[0]"))
            .toList();
    return new Convention(integers, floats, "$rax", true, true);
  }

  @Override
  public Kernel kernel() {
    return new Kernel(
        "__x64_",
        "x86_64_start_kernel",
        null,
        "$gs_base",
        "__switch_to_asm",
        new Slide(2L << 20, 1L << 30),
        // From Linux 5.8, which brought the mark, device interrupts enter as exceptions do.
        new Interrupts(
            "asm_common_interrupt",
            List.of("error_entry", "paranoid_entry"),
            false,
            "exc_(?!nmi).*",
            List.of("common_interrupt_return", "asm_exc_nmi"),
            0,
            "cr8"));
  }

  @Override
  public Emulator emulator() {
    return new Emulator("qemu-system-x86_64", "qemu-system-x86", List.of(), "isa-serial");
  }
}
