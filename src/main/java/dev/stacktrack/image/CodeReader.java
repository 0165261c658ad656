package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction.Flow;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Decodes code and sees through its plumbing, so that each call or jump names the function behind
 * it. The index reads an image through this, and the tracker a running target.
 */
public final class CodeReader {
  private static final int LONGEST_DETOUR = 4;
  private static final int TRAMPOLINE_BYTES = 20;
  private static final int ENTRY_HOOK_OFFSET = 4;

  private final InstructionSet architecture;
  private final CodeMap map;
  private final Memory memory;
  private final boolean fixed;
  private final boolean patched;

  /** Reads code as it was linked. */
  public static CodeReader of(Image image, CodeMap map) {
    return new CodeReader(image.instructions(), map, image.elf(), image.elf().isFixed(), false);
  }

  /** Reads code as it is now. A kernel may have patched it to go through code of no image. */
  public static CodeReader live(Image image, CodeMap map, Memory memory) {
    return new CodeReader(image.instructions(), map, memory, false, image.isKernelCode());
  }

  private CodeReader(
      InstructionSet architecture, CodeMap map, Memory memory, boolean fixed, boolean patched) {
    this.architecture = architecture;
    this.map = map;
    this.memory = memory;
    this.fixed = fixed;
    this.patched = patched;
  }

  /** The instructions of a region; fewer, or none, if its memory can't be read. */
  public List<Instruction> read(Region region) {
    byte[] code = memory.read(region.start(), (int) region.size());
    List<Instruction> instructions = architecture.decode(code, region.start(), fixed);
    Set<Address> called = new HashSet<>();
    for (Instruction each : instructions) {
      if (each.flow() == Flow.CALL && each.target() != null && region.contains(each.target())) {
        called.add(each.target());
      }
    }
    instructions.replaceAll(each -> each.transfers() ? resolve(each, region, called) : each);
    return instructions;
  }

  /** Where a call through a pointer that has this value arrives; null if it only returns. */
  public @Nullable Address behind(Address target) {
    return follow(new Instruction(Address.ZERO, 0, Flow.CALL, true, target, null, false)).target();
  }

  /** The jump with which a stub or a trampoline starts; null if it returns instead. */
  public @Nullable Instruction firstJump(Address start) {
    List<Instruction> code =
        architecture.decode(memory.read(start, TRAMPOLINE_BYTES), start, false);
    for (Instruction instruction :
        code.subList(0, Math.min(architecture.stubLength(), code.size()))) {
      if (instruction.flow() != Flow.PLAIN || !instruction.continues()) {
        return instruction.flow() == Flow.JUMP && !instruction.continues() ? instruction : null;
      }
    }
    return null;
  }

  private Instruction resolve(Instruction instruction, Region own, Set<Address> called) {
    Address target = instruction.target();
    if (target == null) {
      return isSwitch(instruction, own) ? instruction.as(Flow.SWITCH) : instruction;
    }
    if (own.contains(target)) {
      // A call into the middle of its own function is a retpoline's, or wants its own address.
      boolean isTrick = instruction.flow() == Flow.CALL && !target.equals(own.start());
      return isTrick ? innerCall(instruction, target, called) : instruction;
    }
    boolean isFtraceHook =
        patched
            && instruction.flow() == Flow.CALL
            && instruction.address().minus(own.start()) <= ENTRY_HOOK_OFFSET
            && map.regionAt(target) == null;
    return isFtraceHook ? instruction.as(Flow.PLAIN) : follow(instruction);
  }

  /**
   * A retpoline that is called is a call through its register, and one that is run into is a jump.
   */
  private Instruction innerCall(Instruction call, Address target, Set<Address> called) {
    Pointer pointer = architecture.inlineThunkAt(memory, target).orElse(null);
    if (pointer != null) {
      return call.to(null, pointer);
    }
    return architecture
        .inlineThunkAt(memory, call.address())
        .filter(own -> !called.contains(call.address()))
        .map(
            own ->
                new Instruction(call.address(), call.length(), Flow.JUMP, false, null, own, false))
        .orElse(call.as(Flow.PLAIN));
  }

  private boolean isSwitch(Instruction instruction, Region own) {
    Pointer pointer = instruction.pointer();
    if (instruction.flow() != Flow.JUMP || pointer == null || pointer.table() == null) {
      return false;
    }
    Address first = memory.readPointer(pointer.table()).orElse(own.owner());
    Region home = map.regionAt(first);
    return home != null && home.owner().equals(own.owner()) && !first.equals(own.owner());
  }

  private Instruction follow(Instruction instruction) {
    Instruction now = instruction;
    for (int hops = 0; hops < LONGEST_DETOUR; hops++) {
      Address target = now.target();
      Instruction next = target == null ? null : hop(now, target);
      if (next == null) {
        break;
      }
      now = next;
    }
    return now;
  }

  /** Null if the target is no plumbing. */
  private @Nullable Instruction hop(Instruction from, Address target) {
    Region region = map.regionAt(target);
    if (region == null) {
      Instruction jump = patched ? firstJump(target) : null;
      // A thunk that the kernel made as it ran, or the veneer by which a module reaches far code.
      boolean isPlumbing =
          jump != null && (jump.pointer() != null || !jump.address().equals(target));
      return jump != null && isPlumbing ? from.to(jump.target(), jump.pointer()) : null;
    }
    return switch (region.role()) {
      case THUNK -> from.to(null, architecture.thunkPointer(region.symbol()).orElseThrow());
      case PADDING -> from.to(region.end(), null);
      case NOTHING -> from.as(Flow.PLAIN);
      case TRAMPOLINE -> {
        Instruction jump = firstJump(region.start());
        yield jump == null ? from.as(Flow.PLAIN) : from.to(jump.target(), jump.pointer());
      }
      default -> null;
    };
  }
}
