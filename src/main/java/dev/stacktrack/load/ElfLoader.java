package dev.stacktrack.load;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.CodeReader;
import dev.stacktrack.image.Dwarf;
import dev.stacktrack.image.DwarfFile;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.image.Layout;
import dev.stacktrack.image.Pointer;
import dev.stacktrack.image.Region;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.Unit.Entry;
import dev.stacktrack.store.Unit.Linkage;
import dev.stacktrack.store.Unit.SiteKind;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * Reads a linked ELF image's machine code. It can't see inlined calls, the targets of calls through
 * pointers, or what a kernel patches into itself as it boots.
 */
final class ElfLoader {
  private static final Set<String> KERNEL_STRUCTURES =
      Set.of("task_struct", "thread_info", "pcpu_hot");

  private final Image image;
  private final Unit unit;
  private final Messages messages;
  private final Layout layout;
  private final Map<Address, Entry> functions = new HashMap<>();

  private ElfLoader(Image image, List<ElfSymbol> symbols, Unit unit, Messages messages) {
    this.image = image;
    this.unit = unit;
    this.messages = messages;
    this.layout = new Layout(image, symbols);
  }

  static void warnIfStripped(Image image, Messages messages) {
    if (image.isStripped()) {
      messages.say(
          "warning: "
              + image.lackOfSymbols()
              + ". Until then, its functions are found by .eh_frame, and most are named by address");
    }
  }

  static Unit load(Image image, @Nullable String stamp, Messages messages) {
    messages.progress(() -> "indexing " + image.module());
    CompletableFuture<Dwarf.Facts> dwarf =
        Background.compute("DWARF", () -> dwarf(image, messages));
    List<ElfSymbol> symbols = image.symbols();
    Unit unit =
        new Unit(
            new Unit.Origin(
                image.path().toString(),
                Unit.ELF,
                stamp,
                image.module(),
                image.buildId().orElse(null)));
    ElfLoader loader = new ElfLoader(image, symbols, unit, messages);
    loader.addFunctions();
    loader.addCode();
    StoredPointers.find(image, symbols, (place, value) -> loader.addReference(null, value, place));
    messages.progress(() -> "indexing " + image.module() + ": source locations");
    loader.addFacts(Background.await(dwarf));
    return unit;
  }

  private static Dwarf.Facts dwarf(Image image, Messages messages) {
    if (!image.debug().hasDwarf()) {
      return Dwarf.Facts.none();
    }
    String problem = "libdw was not found (Debian's package libdw1)";
    if (DwarfFile.isAvailable()) {
      try {
        return Dwarf.read(image.debug(), image.isKernel() ? KERNEL_STRUCTURES : Set.of());
      } catch (Failure e) {
        problem = e.getMessage();
      }
    }
    messages.say("warning: " + problem + ", so " + image.module() + " gets no source locations");
    return Dwarf.Facts.none();
  }

  private void addFunctions() {
    for (Region region : layout.regions()) {
      unit.region(region);
      if (region.role().isCallable()) {
        List<ElfSymbol> names = layout.symbolsOf(region);
        Linkage linkage =
            names.stream().allMatch(ElfSymbol::isLocal) ? Linkage.LOCAL : Linkage.GLOBAL;
        Entry function = unit.define(region.symbol(), linkage);
        function.place(region.start(), region.size());
        functions.put(region.start(), function);
        for (ElfSymbol alias : names) {
          if (!alias.name().equals(region.symbol())) {
            function.alias(alias.name());
          }
        }
      }
    }
  }

  private void addCode() {
    CodeReader reader = CodeReader.of(image, layout);
    int seen = 0;
    for (Region region : layout.regions()) {
      int percent = 100 * seen++ / layout.regions().size();
      messages.progress(() -> "indexing " + image.module() + ": " + percent + "% of the code");
      Entry owner = functions.get(region.owner());
      if (owner == null) {
        continue;
      }
      for (Instruction instruction : reader.read(region)) {
        if (instruction.transfers()) {
          addSite(owner, region, instruction);
        } else if (instruction.target() != null) {
          addReference(owner, instruction.target(), instruction.address());
        }
      }
    }
  }

  private void addSite(Entry caller, Region own, Instruction instruction) {
    boolean isCall = instruction.flow() == Flow.CALL;
    Pointer pointer = instruction.pointer();
    Address target = instruction.target();
    Entry callee = null;
    if (target != null) {
      boolean staysHome = own.contains(target) || target.equals(own.owner());
      callee = isCall || !staysHome ? functionAt(target) : null;
    } else if (pointer != null && pointer.slot() != null) {
      // With -fno-plt, a call of an import reads its word of the global offset table.
      callee = importAt(pointer.slot());
    }
    if (callee != null || pointer != null) {
      SiteKind kind = callee == null ? SiteKind.INDIRECT : isCall ? SiteKind.DIRECT : SiteKind.TAIL;
      unit.site(caller, callee, kind, instruction.address(), instruction.length());
    }
  }

  private void addReference(@Nullable Entry referrer, Address value, @Nullable Address place) {
    // A module's symbols don't tell the functions that it imports from the variables.
    Entry function = image.elf().isModule() ? functions.get(value) : functionAt(value);
    if (function != null) {
      unit.reference(referrer, function, place);
    }
  }

  private @Nullable Entry functionAt(Address address) {
    Entry defined = functions.get(address);
    return defined != null ? defined : importAt(address);
  }

  private @Nullable Entry importAt(Address address) {
    Region region = layout.regionAt(address);
    boolean isImport =
        region != null && (region.role() == Region.Role.STUB || region.role() == Region.Role.SLOT);
    return region != null && isImport ? unit.external(region.symbol()) : null;
  }

  private void addFacts(Dwarf.Facts facts) {
    // On arm64, DWARF has a function start after the instructions that were left for patching.
    NavigableMap<Address, SourceLocation> locations = new TreeMap<>(facts.locations());
    functions.forEach(
        (address, function) -> {
          Map.Entry<Address, SourceLocation> first = locations.ceilingEntry(address);
          if (first != null && requireNonNull(layout.regionAt(address)).contains(first.getKey())) {
            function.locate(first.getValue());
          }
        });

    facts.inlined().forEach(unit::inlined);
    facts.offsets().forEach(unit::offset);
  }
}
