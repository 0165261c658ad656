package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.CodeReader;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Region;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The surroundings of a kernel's functions: interrupts, other tasks, modules and patching. */
final class LinuxKernel extends BareMachine {
  /** The last call of a task that exits, and the idle loop, in which booting ends. */
  private static final List<String> LAST_ACTS = List.of("do_task_dead", "cpu_startup_entry");

  private static final Pattern PATCHERS =
      Pattern.compile(
          "(__|smp_)?text_poke.*|_*apply_alternatives|aarch64_insn_(write|patch_text).*|free_module|do_init_module");

  private final LoadedImage image;
  private final Memory memory;
  private final KernelSymbols symbols;
  private final KernelModules modules;
  private final Architecture.Kernel kernel;
  private final boolean seesInterrupts;

  /**
   * Takes the modules over.
   *
   * @param seesInterrupts false if no breakpoint may stand where interrupts come in
   */
  LinuxKernel(
      LoadedImage image,
      Memory memory,
      KernelSymbols symbols,
      KernelModules modules,
      boolean seesInterrupts) {
    super(memory);
    this.image = image;
    this.memory = memory;
    this.symbols = symbols;
    this.modules = modules;
    this.kernel = image.image().architecture().kernel();
    this.seesInterrupts = seesInterrupts;
  }

  @Override
  public Callee.Nature natureOf(Function own) {
    if (own.symbol().equals(kernel.contextSwitch())) {
      return Callee.Nature.SWITCHES_TASKS;
    }
    if (LAST_ACTS.contains(own.symbol())) {
      return Callee.Nature.ENDS_TASK;
    }
    return PATCHERS.matcher(own.name()).matches()
        ? Callee.Nature.PATCHES_CODE
        : Callee.Nature.FOLLOWED;
  }

  @Override
  public Crossings crossings() {
    Architecture.Interrupts interrupts = kernel.interrupts();
    Set<Address> entries = placesOf(interrupts.entries());
    Set<Address> exits = new HashSet<>();
    boolean known =
        seesInterrupts
            && symbols.find(interrupts.mark()).isPresent()
            && entries.size() == interrupts.entries().size();
    for (String name : known ? interrupts.exits() : List.<String>of()) {
      List<Address> found =
          symbols.addressOf(name).map(image::place).map(this::exitsIn).orElse(List.of());
      known &= !found.isEmpty();
      exits.addAll(found);
    }
    return Crossings.ofKernel(
        known ? entries : Set.of(), known ? exits : Set.of(), placesOf(LAST_ACTS));
  }

  @Override
  public @Nullable LoadedImage imageAt(Address address) {
    return modules.at(address);
  }

  @Override
  public List<LoadedImage> imagesDefining(String name) {
    return modules.defining(name);
  }

  @Override
  public boolean forgetChangeable() {
    modules.doubt();
    return true;
  }

  @Override
  public String whyUnknown(Address code) {
    return super.whyUnknown(code) + modules.hintFor(code);
  }

  private Set<Address> placesOf(List<String> names) {
    return names.stream()
        .flatMap(name -> symbols.addressOf(name).stream())
        .map(image::place)
        .collect(Collectors.toSet());
  }

  /**
   * Where the handlers are the entries, the state that they were given is still whole at the start.
   */
  private List<Address> exitsIn(Address code) {
    Region region = image.regionAt(code);
    if (region == null || kernel.interrupts().entriesAreHandlers()) {
      return region == null ? List.of() : List.of(code);
    }
    return CodeReader.live(image.image(), image, memory).read(region).stream()
        .filter(instruction -> instruction.flow() == Instruction.Flow.INTERRUPT_RETURN)
        .map(Instruction::address)
        .toList();
  }
}
