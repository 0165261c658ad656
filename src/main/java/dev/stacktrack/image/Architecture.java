package dev.stacktrack.image;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** All that differs between processors. Expressions are in gdb's C. */
public interface Architecture {
  static Architecture of(ElfFile elf) {
    if (elf.machine() == X8664.MACHINE) {
      return new X8664();
    }
    String name =
        switch (elf.machine()) {
          case 21 -> "PowerPC";
          case 183 -> "arm64";
          case 243 -> "RISC-V";
          default -> "ELF machine " + elf.machine();
        };
    throw new Failure(elf.path() + " is for " + name + "; stacktrack reads x86-64 images");
  }

  /** As traces spell it. */
  String name();

  /** As gdb and its stubs spell it. */
  String gdbName();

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
  Optional<Pointer> thunkPointer(String symbol);

  /**
   * For a retpoline that the compiler wrote into a function, the register through which it goes.
   */
  Optional<Pointer> inlineThunkAt(Memory memory, Address address);

  /** How much a call deepens the stack. */
  int returnAddressBytes();

  /** The return address, at a function's first instruction. */
  String returnAddress();

  /** Whether this code is the trampoline to which signal handlers return. */
  boolean isSignalReturn(Memory memory, Address address);

  /** What Linux needs of this architecture. */
  Linux linux();

  /**
   * Linux on one architecture.
   *
   * @param systemCall the instruction, in hexadecimal
   * @param callRegisters those of the number and of the arguments; the result comes in the first
   * @param handlerPrefix what the kernel puts before {@code sys_NAME}
   * @param perCpuBase the base of the running CPU's own variables, while it is in the kernel
   * @param interruptEntries code that every interrupt and exception passes before any function
   * @param interruptExits code that holds the instructions by which they return
   * @param contextSwitch the function that returns only when its task runs again
   * @param emulator the command that starts QEMU
   */
  record Linux(
      String systemCall,
      List<String> callRegisters,
      Map<String, Integer> callNumbers,
      String handlerPrefix,
      String perCpuBase,
      List<String> interruptEntries,
      List<String> interruptExits,
      String contextSwitch,
      String emulator) {}
}
