package dev.stacktrack.image;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** What reading a processor's code takes. Tracing it takes an {@link Architecture}. */
public interface InstructionSet {
  static InstructionSet of(ElfFile elf) {
    return switch (elf.wordBytes() == Long.BYTES ? elf.machine() : -elf.machine()) {
      case X8664.MACHINE -> new X8664();
      case Arm64.MACHINE -> new Arm64();
      case -I386.MACHINE -> new I386(elf);
      case 21, -20 -> throw unknown(elf, "PowerPC");
      case 243, -243 -> throw unknown(elf, "RISC-V");
      case -40 -> throw unknown(elf, "32-bit ARM");
      default -> throw unknown(elf, "ELF machine " + elf.machine());
    };
  }

  private static Failure unknown(ElfFile elf, String name) {
    return new Failure(
        elf.path()
            + " is for "
            + name
            + "; stacktrack reads x86-64 and arm64 images, and indexes i386 ones");
  }

  /**
   * Decodes from the first byte to the last.
   *
   * @param fixed whether the code runs at its link-time address, so that a constant can be a
   *     pointer
   */
  List<Instruction> decode(byte[] code, Address address, boolean fixed);

  /** The stubs in a procedure linkage table: the address of each, by the word it jumps through. */
  Map<Address, Address> linkageStubs(byte[] code, Address address);

  /** Whether a relocation of this type fills a word of the global offset table. */
  boolean isImport(int relocationType);

  /** Whether a relocation of this type has its value from the IFUNC resolver at its addend. */
  boolean isResolverCall(int relocationType);

  /** For a retpoline thunk's symbol, the register through which it calls. */
  default Optional<Pointer> thunkPointer(String symbol) {
    return Optional.empty();
  }

  /**
   * For a retpoline that the compiler wrote into a function, the register through which it goes.
   */
  default Optional<Pointer> inlineThunkAt(Memory memory, Address address) {
    return Optional.empty();
  }

  /** The most instructions that a stub or a trampoline has, up to and with its jump. */
  int stubLength();
}
