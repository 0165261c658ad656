package dev.stacktrack.image;

import com.github.icedland.iced.x86.FlowControl;
import com.github.icedland.iced.x86.Mnemonic;
import com.github.icedland.iced.x86.OpKind;
import com.github.icedland.iced.x86.Register;
import com.github.icedland.iced.x86.dec.ByteArrayCodeReader;
import com.github.icedland.iced.x86.dec.Decoder;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction.Flow;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Decodes x86 code of 32 or 64 bits, by iced-x86. */
final class X86Decoder {
  /** By their numbers in instructions. */
  static final List<String> REGISTERS =
      List.of("rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15".split(" ", -1));

  private static final int SWITCH_IDIOM_LENGTH = 6;

  private X86Decoder() {}

  static List<Instruction> decode(int bits, byte[] code, Address address, boolean fixed) {
    ByteArrayCodeReader reader = new ByteArrayCodeReader(code);
    Decoder decoder = new Decoder(bits, reader, address.bits());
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
    boolean near =
        raw.getOp0Kind() == OpKind.NEAR_BRANCH64 || raw.getOp0Kind() == OpKind.NEAR_BRANCH32;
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
        near
            ? new Address(raw.getNearBranchTarget())
            : flow == Flow.PLAIN ? mention(raw, fixed) : null;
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
    if (number >= Register.EAX && number <= Register.EDI) {
      return "e" + REGISTERS.get(number - Register.EAX).substring(1);
    }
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
}
