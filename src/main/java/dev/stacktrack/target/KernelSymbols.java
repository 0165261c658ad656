package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** The symbols that tracing a kernel looks at, found in one pass over its table. */
final class KernelSymbols {
  private static final List<String> NAMES =
      List.of(
          "linux_banner",
          "init_task",
          "current_task",
          "pcpu_hot",
          "__preempt_count",
          "__per_cpu_offset",
          "__entry_task",
          "do_task_dead",
          "cpu_startup_entry",
          "modules",
          "module_sect_read",
          "module_sect_show",
          "kgdb_active",
          "second_overflow",
          "rodata_enabled",
          "kernel_set_to_readonly");

  private final Map<String, ElfSymbol> symbols;

  KernelSymbols(Image image) {
    Architecture.Kernel kernel = image.architecture().kernel();
    Set<String> names = new HashSet<>(NAMES);
    names.addAll(List.of(kernel.firstFunction(), kernel.interrupts().mark()));
    names.addAll(kernel.interrupts().entries());
    names.addAll(kernel.interrupts().exits());
    symbols = image.isKernel() ? image.debug().findSymbols(names) : Map.of();
  }

  Optional<ElfSymbol> find(String name) {
    return Optional.ofNullable(symbols.get(name));
  }

  /** The link-time address. */
  Optional<Address> addressOf(String name) {
    return find(name).map(ElfSymbol::address);
  }
}
