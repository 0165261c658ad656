package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.CodeReader;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Region;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The surroundings of a kernel's functions: interrupts, and switches to other tasks. */
final class LinuxKernel extends BareMachine {
  /** From Linux 5.8, which brought this symbol, device interrupts enter as exceptions do. */
  private static final String UNIFIED_ENTRY = "asm_common_interrupt";

  private static final String LAST_ACT = "do_task_dead";

  private final LoadedImage image;
  private final Memory memory;
  private final Map<String, ElfSymbol> symbols;
  private final Architecture.Linux linux;

  LinuxKernel(LoadedImage image, Memory memory, Map<String, ElfSymbol> symbols) {
    super(memory);
    this.image = image;
    this.memory = memory;
    this.symbols = symbols;
    this.linux = image.image().architecture().linux();
  }

  /** The symbols that tracing a kernel looks at. */
  static Map<String, ElfSymbol> findSymbols(Image image) {
    Set<String> names = new HashSet<>(KernelTasks.SYMBOLS);
    names.addAll(List.of(UNIFIED_ENTRY, "linux_banner"));
    names.addAll(image.architecture().linux().interruptEntries());
    names.addAll(image.architecture().linux().interruptExits());
    return image.debug().findSymbols(names);
  }

  @Override
  public Callee.Nature natureOf(Function own) {
    if (own.symbol().equals(linux.contextSwitch())) {
      return Callee.Nature.SWITCHES_TASKS;
    }
    return own.symbol().equals(LAST_ACT) ? Callee.Nature.ENDS_TASK : Callee.Nature.FOLLOWED;
  }

  @Override
  public Crossings crossings() {
    Set<Address> entries = new HashSet<>();
    Set<Address> exits = new HashSet<>();
    boolean known = symbols.containsKey(UNIFIED_ENTRY);
    for (String name : linux.interruptEntries()) {
      known &= placeOf(name).map(entries::add).isPresent();
    }
    for (String name : linux.interruptExits()) {
      List<Address> found = placeOf(name).map(this::returnsIn).orElse(List.of());
      known &= !found.isEmpty();
      exits.addAll(found);
    }
    return known ? new Crossings(false, Set.of(), Set.of(), entries, exits) : Crossings.NONE;
  }

  private Optional<Address> placeOf(String name) {
    return Optional.ofNullable(symbols.get(name)).map(symbol -> image.place(symbol.address()));
  }

  private List<Address> returnsIn(Address code) {
    Region region = image.regionAt(code);
    if (region == null) {
      return List.of();
    }
    return CodeReader.live(image.image(), image, memory).read(region).stream()
        .filter(instruction -> instruction.flow() == Instruction.Flow.INTERRUPT_RETURN)
        .map(Instruction::address)
        .toList();
  }
}
