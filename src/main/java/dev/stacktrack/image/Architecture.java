package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** All that differs between processors. Expressions are in gdb's C. */
public interface Architecture extends InstructionSet {

  static List<Architecture> all() {
    return List.of(new X8664(), new Arm64());
  }

  /** As traces spell it. */
  String name();

  /** As gdb and its stubs spell it. */
  String gdbName();

  /** As Debian spells it. */
  String debianName();

  /** Whether this computer runs it. Java spells each in one of those ways. */
  default boolean isHost() {
    return List.of(gdbName(), debianName()).contains(System.getProperty("os.arch"));
  }

  /**
   * Applies a relocation of an object file, if it is one that calls or pointers depend on.
   *
   * @param at the place's offset in its section
   * @param value the symbol's address and the addend
   */
  void relocate(int type, ByteBuffer section, int at, Address place, Address value);

  /** An instruction of one byte that traps, after which the process stands just beyond it. */
  default Optional<Byte> trapByte() {
    return Optional.empty();
  }

  /** How much a call deepens the stack. */
  int returnAddressBytes();

  /** The return address, at a function's first instruction. */
  String returnAddress();

  /** Whether this code is the trampoline to which signal handlers return. */
  boolean isSignalReturn(Memory memory, Address address);

  /**
   * gdb's names of the general registers in DWARF's order, with {@code sp} for the stack pointer.
   */
  List<String> dwarfRegisters();

  Convention convention();

  Linux linux();

  Kernel kernel();

  Emulator emulator();

  /**
   * How C passes values. Each expression gives 64 bits.
   *
   * @param integers the registers for arguments, by their DWARF numbers and in order
   * @param floats likewise; the first also takes the result
   * @param resultPointerIsArgument whether the address for a large result takes the first register
   * @param copiesLargeArguments whether a large structure lies on the stack, not behind a pointer
   */
  record Convention(
      List<Register> integers,
      List<Register> floats,
      String result,
      boolean resultPointerIsArgument,
      boolean copiesLargeArguments) {
    /** A register, by DWARF's number and by an expression for its low 64 bits. */
    public record Register(int number, String expression) {}
  }

  /**
   * How a Linux process makes system calls.
   *
   * @param systemCall the instruction, in hexadecimal
   * @param callRegisters those of the number and of the arguments
   */
  record Linux(String systemCall, List<String> callRegisters, Map<String, Integer> callNumbers) {}

  /**
   * The Linux kernel.
   *
   * @param handlerPrefix what it puts before {@code sys_NAME}
   * @param firstFunction the first that runs at the kernel's own addresses
   * @param taskRegister holds the running task, where no per-CPU variable does
   * @param perCpuRegister holds the base of the running CPU's own variables
   * @param contextSwitch the function that returns only when its task runs again
   */
  record Kernel(
      String handlerPrefix,
      String firstFunction,
      @Nullable String taskRegister,
      String perCpuRegister,
      String contextSwitch,
      Slide slide,
      Interrupts interrupts) {}

  /**
   * How KASLR moves a kernel.
   *
   * @param range the offset is below this; 0 where there are too many to try each
   */
  record Slide(long step, long range) {}

  /**
   * How interrupts and exceptions come into a kernel that is running, and go.
   *
   * @param mark a symbol that only kernels have of which the rest is true
   * @param entries code that each passes before any other function
   * @param entriesAreHandlers false if they are helpers of the code that then calls the handler
   * @param synchronous a pattern for the handlers of what the task's own instructions cause
   * @param exits code that holds the instructions by which they return
   * @param resumeOffset at those, how far above the stack pointer the address to resume at lies
   * @param priorityRegister gdb's name for one that holds back device interrupts when it is raised
   */
  record Interrupts(
      String mark,
      List<String> entries,
      boolean entriesAreHandlers,
      String synchronous,
      List<String> exits,
      int resumeOffset,
      @Nullable String priorityRegister) {}

  /**
   * QEMU for this architecture.
   *
   * @param machine the arguments that choose the machine
   * @param serialDevice the kind of 8250 port that it takes
   */
  record Emulator(
      String command, String debianPackage, List<String> machine, String serialDevice) {}
}
