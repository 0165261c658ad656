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
import dev.stacktrack.store.Database;
import dev.stacktrack.store.GraphSink;
import dev.stacktrack.store.GraphSink.Handle;
import dev.stacktrack.store.GraphSink.Linkage;
import dev.stacktrack.store.GraphSink.SiteKind;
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
  private final GraphSink sink;
  private final Messages messages;
  private final Layout layout;
  private final Map<Address, Handle> functions = new HashMap<>();

  private ElfLoader(Image image, List<ElfSymbol> symbols, GraphSink sink, Messages messages) {
    this.image = image;
    this.sink = sink;
    this.messages = messages;
    this.layout = new Layout(image, symbols);
  }

  static void load(Image image, Database database, Messages messages) {
    messages.progress(() -> "indexing " + image.module());
    CompletableFuture<Dwarf.Facts> dwarf =
        Background.compute("DWARF", () -> dwarf(image, messages));
    List<ElfSymbol> symbols = image.symbols();
    GraphSink sink =
        new GraphSink(database, image.path(), "elf", image.module(), image.buildId().orElse(null));
    ElfLoader loader = new ElfLoader(image, symbols, sink, messages);
    loader.addFunctions();
    loader.addCode();
    StoredPointers.find(image, symbols, (place, value) -> loader.addReference(null, value, place));
    messages.progress(() -> "indexing " + image.module() + ": source locations");
    loader.addFacts(Background.await(dwarf));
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
      sink.region(region);
      if (region.role().isCallable()) {
        List<ElfSymbol> names = layout.symbolsOf(region);
        Linkage linkage =
            names.stream().allMatch(ElfSymbol::isLocal) ? Linkage.LOCAL : Linkage.GLOBAL;
        Handle function = sink.function(region.symbol(), linkage, region.start(), region.size());
        functions.put(region.start(), function);
        for (ElfSymbol alias : names) {
          if (!alias.name().equals(region.symbol())) {
            sink.alias(function, alias.name());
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
      Handle owner = functions.get(region.owner());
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

  private void addSite(Handle caller, Region own, Instruction instruction) {
    boolean isCall = instruction.flow() == Flow.CALL;
    Pointer pointer = instruction.pointer();
    Address target = instruction.target();
    Handle callee = null;
    if (target != null) {
      boolean staysHome = own.contains(target) || target.equals(own.owner());
      callee = isCall || !staysHome ? functionAt(target) : null;
    } else if (pointer != null && pointer.slot() != null) {
      // With -fno-plt, a call of an import reads its word of the global offset table.
      callee = importAt(pointer.slot());
    }
    if (callee != null || pointer != null) {
      SiteKind kind = callee == null ? SiteKind.INDIRECT : isCall ? SiteKind.DIRECT : SiteKind.TAIL;
      sink.site(caller, callee, kind, instruction.address(), instruction.length());
    }
  }

  private void addReference(@Nullable Handle referrer, Address value, @Nullable Address place) {
    // A module's symbols don't tell the functions that it imports from the variables.
    Handle function = image.elf().isModule() ? functions.get(value) : functionAt(value);
    if (function != null) {
      sink.reference(referrer, function, place);
    }
  }

  private @Nullable Handle functionAt(Address address) {
    Handle defined = functions.get(address);
    return defined != null ? defined : importAt(address);
  }

  private @Nullable Handle importAt(Address address) {
    Region region = layout.regionAt(address);
    boolean isImport =
        region != null && (region.role() == Region.Role.STUB || region.role() == Region.Role.SLOT);
    return region != null && isImport ? sink.external(region.symbol()) : null;
  }

  private void addFacts(Dwarf.Facts facts) {
    // On arm64, DWARF has a function start after the instructions that were left for patching.
    NavigableMap<Address, SourceLocation> locations = new TreeMap<>(facts.locations());
    functions.forEach(
        (address, function) -> {
          Map.Entry<Address, SourceLocation> first = locations.ceilingEntry(address);
          if (first != null && requireNonNull(layout.regionAt(address)).contains(first.getKey())) {
            sink.location(function, first.getValue());
          }
        });

    facts.inlined().forEach(sink::inlined);
    facts.offsets().forEach(sink::offset);
  }
}
