package dev.stacktrack.image;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.ByteArrayCodeReader;
import com.github.icedland.iced.x86.dec.Decoder;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.target.Kernel;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** x86-64, decoded by iced-x86. */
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
  private static final int SWITCH_IDIOM_LENGTH = 6;
  private static final String SIGRETURN = "48c7c00f0000000f05";

  /** {@code call 1f; 0: pause; lfence; jmp 0b; 1: mov %reg, (%rsp); ret}. */
  private static final Pattern INLINE_THUNK =
      Pattern.compile("e807000000f3900faee8ebf94([8c])89(..)24c3");

  private static final int INLINE_THUNK_BYTES = 17;
  private static final List<String> REGISTERS =
      List.of("rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15".split(" ", -1));
  private static final Pattern THUNK =
      Pattern.compile(
          "(?:__x86_indirect_(?:its_|call_|jump_)?thunk|__llvm_(?:external_)?retpoline)_(r\\w+)");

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
    ByteArrayCodeReader reader = new ByteArrayCodeReader(code);
    Decoder decoder = new Decoder(64, reader, address.bits());
    var raw = new com.github.icedland.iced.x86.Instruction();
    List<Instruction> instructions = new ArrayList<>(code.length / 3);
    SwitchIdiom idiom = new SwitchIdiom();
    while (reader.canReadByte()) {
      decoder.decode(raw);
      instructions.add(translate(raw, fixed, idiom.endsAt(raw)));
    }
    return instructions;
  }

  private static Instruction translate(
      com.github.icedland.iced.x86.Instruction raw, boolean fixed, boolean isSwitch) {
    boolean near = raw.getOp0Kind() == OpKind.NEAR_BRANCH64;
    Flow flow = Flow.PLAIN;
    boolean continues = true;
    Pointer pointer = null;
    switch (raw.isInvalid() ? FlowControl.EXCEPTION : raw.getFlowControl()) {
      case FlowControl.CALL -> flow = near ? Flow.CALL : Flow.PLAIN;
      case FlowControl.CONDITIONAL_BRANCH, FlowControl.XBEGIN_XABORT_XEND ->
          flow = near ? Flow.JUMP : Flow.PLAIN;
      case FlowControl.UNCONDITIONAL_BRANCH -> {
        flow = near ? Flow.JUMP : Flow.PLAIN;
        continues = false;
      }
      case FlowControl.INDIRECT_CALL -> {
        pointer = raw.isCallNearIndirect() ? pointer(raw) : null;
        flow = pointer == null ? Flow.PLAIN : Flow.CALL;
      }
      case FlowControl.INDIRECT_BRANCH -> {
        pointer = raw.isJmpNearIndirect() && !isSwitch ? pointer(raw) : null;
        flow = pointer == null ? Flow.SWITCH : Flow.JUMP;
        continues = false;
      }
      case FlowControl.RETURN -> {
        // The kernel serialises the CPU by an iret to the next instruction.
        continues = raw.getMnemonic() == Mnemonic.IRETQ;
        flow = continues ? Flow.INTERRUPT_RETURN : Flow.PLAIN;
      }
      case FlowControl.INTERRUPT, FlowControl.EXCEPTION -> flow = Flow.TRAP;
      default -> flow = raw.getMnemonic() == Mnemonic.HLT ? Flow.TRAP : Flow.PLAIN;
    }
    Address target =
        near ? new Address(raw.getNearBranch64()) : flow == Flow.PLAIN ? mention(raw, fixed) : null;
    boolean lowers = flow == Flow.PLAIN && lowersStack(raw);
    return new Instruction(
        new Address(raw.getIP()), raw.getLength(), flow, continues, target, pointer, lowers);
  }

  private static @Nullable Address mention(
      com.github.icedland.iced.x86.Instruction raw, boolean fixed) {
    if (raw.isIPRelativeMemoryOperand()) {
      return new Address(raw.ipRelativeMemoryAddress());
    }
    int mnemonic = raw.getMnemonic();
    if (!fixed || (mnemonic != Mnemonic.MOV && mnemonic != Mnemonic.PUSH)) {
      return null;
    }
    int last = raw.getOpCount() - 1;
    return switch (raw.getOpKind(last)) {
      case OpKind.IMMEDIATE32, OpKind.IMMEDIATE32TO64, OpKind.IMMEDIATE64 ->
          new Address(raw.getImmediate(last));
      default -> null;
    };
  }

  private static boolean lowersStack(com.github.icedland.iced.x86.Instruction raw) {
    if (raw.getStackPointerIncrement() < 0) {
      return true;
    }
    if (raw.getOp0Kind() != OpKind.REGISTER || raw.getOp0Register() != Register.RSP) {
      return false;
    }
    boolean constant =
        raw.getOp1Kind() == OpKind.IMMEDIATE8TO64 || raw.getOp1Kind() == OpKind.IMMEDIATE32TO64;
    return switch (raw.getMnemonic()) {
      case Mnemonic.ADD -> !constant || raw.getImmediate(1) < 0;
      case Mnemonic.SUB -> !constant || raw.getImmediate(1) > 0;
      case Mnemonic.CMP, Mnemonic.TEST -> false;
      default -> true;
    };
  }

  private static @Nullable Pointer pointer(com.github.icedland.iced.x86.Instruction raw) {
    if (raw.getOp0Kind() == OpKind.REGISTER) {
      String register = register(raw.getOp0Register());
      return register == null ? null : Pointer.inRegister(register);
    }
    Address displacement = new Address(raw.getMemoryDisplacement64());
    String base = register(raw.getMemoryBase());
    String index = register(raw.getMemoryIndex());
    String segment =
        switch (raw.getSegmentPrefix()) {
          case Register.FS -> "fs_base";
          case Register.GS -> "gs_base";
          default -> null;
        };
    StringBuilder sum = new StringBuilder(displacement.toString());
    for (String register : new @Nullable String[] {segment, base, index}) {
      if (register != null) {
        sum.append(" + (long long) $").append(register);
      }
    }
    if (index != null) {
      sum.append(" * ").append(raw.getMemoryIndexScale());
    }
    boolean fixedBase = segment == null && base == null;
    return new Pointer(
        "*(long long *) (" + sum + ")",
        fixedBase && index == null ? displacement : null,
        fixedBase && index != null ? displacement : null);
  }

  private static @Nullable String register(int number) {
    return number >= Register.RAX && number <= Register.R15
        ? REGISTERS.get(number - Register.RAX)
        : null;
  }

  /** Position-independent code switches by adding a signed table entry to the table's address. */
  private static final class SwitchIdiom {
    private int sinceEntry = SWITCH_IDIOM_LENGTH;
    private int sum = Register.NONE;

    boolean endsAt(com.github.icedland.iced.x86.Instruction raw) {
      int mnemonic = raw.getMnemonic();
      int first = raw.getOp0Kind() == OpKind.REGISTER ? raw.getOp0Register() : Register.NONE;
      boolean ends = mnemonic == Mnemonic.JMP && first != Register.NONE && first == sum;
      boolean loadsEntry =
          mnemonic == Mnemonic.CDQE
              || (mnemonic == Mnemonic.MOVSXD && raw.getMemoryIndexScale() == Integer.BYTES);
      sinceEntry = loadsEntry ? 0 : Math.min(sinceEntry + 1, SWITCH_IDIOM_LENGTH);
      if (mnemonic == Mnemonic.ADD
          && raw.getOp1Kind() == OpKind.REGISTER
          && sinceEntry < SWITCH_IDIOM_LENGTH) {
        sum = first;
      } else if (first == sum || raw.getFlowControl() != FlowControl.NEXT) {
        sum = Register.NONE;
      }
      return ends;
    }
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
    Matcher thunk = THUNK.matcher(symbol);
    return thunk.matches() && REGISTERS.contains(thunk.group(1))
        ? Optional.of(Pointer.inRegister(thunk.group(1)))
        : Optional.empty();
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
    return Optional.of(Pointer.inRegister(REGISTERS.get(number)));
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
