package dev.stacktrack.load;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Relocation;
import dev.stacktrack.image.Section;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds the addresses that an image holds outside its code: in data, and as exports. */
final class StoredPointers {
  /** Hears of a value that may be a function's address. An export has no place. */
  interface Visitor {
    void found(@Nullable Address place, Address value);
  }

  private StoredPointers() {}

  static void find(Image image, List<ElfSymbol> symbols, Visitor visitor) {
    ElfFile elf = image.elf();
    if (image.isKernelCode()) {
      inVariables(elf, symbols, visitor);
      return;
    }

    for (ElfSymbol symbol : elf.dynamicSymbols()) {
      if (symbol.isDefined() && symbol.isFunction()) {
        visitor.found(null, symbol.address());
      }
    }
    Set<Address> relocated = new HashSet<>();
    for (Relocation relocation : elf.relocations()) {
      relocated.add(relocation.place());
      ElfSymbol symbol = relocation.symbol();
      if (symbol == null && !image.instructions().isResolverCall(relocation.type())) {
        visitor.found(relocation.place(), new Address(relocation.addend()));
      } else if (symbol != null
          && symbol.isDefined()
          && !image.instructions().isImport(relocation.type())) {
        visitor.found(relocation.place(), symbol.address().plus(relocation.addend()));
      }
    }
    for (Section section : elf.sections()) {
      if (mayHoldBarePointers(elf, section)) {
        scan(
            elf,
            section.address(),
            (int) section.size(),
            (place, value) -> {
              if (!relocated.contains(place) && image.holdsCode(value)) {
                visitor.found(place, value);
              }
            });
      }
    }
  }

  /** Outside its variables, a kernel lists nearly every function for ftrace and the unwinder. */
  private static void inVariables(ElfFile elf, List<ElfSymbol> symbols, Visitor visitor) {
    // A kernel that relocates itself, as arm64's does, has its pointers in the records alone.
    NavigableMap<Address, Address> relocated = new TreeMap<>();
    elf.relocations().forEach(each -> relocated.put(each.place(), new Address(each.addend())));
    for (ElfSymbol symbol : symbols) {
      Address start = symbol.address();
      if (symbol.isObject()
          && symbol.size() <= Integer.MAX_VALUE
          && start.plus(symbol.size()).isAbove(start)) {
        Map<Address, Address> within = relocated.subMap(start, start.plus(symbol.size()));
        within.forEach(visitor::found);
        if (within.isEmpty()) {
          scan(elf, start, (int) Math.max(0, symbol.size()), visitor);
        }
      }
    }
  }

  /** Pointers with no relocation record: a fixed image's, packed ones, and DT_INIT and DT_FINI. */
  private static boolean mayHoldBarePointers(ElfFile elf, Section section) {
    if (!section.isLoaded() || section.isCode() || !section.hasBytes()) {
      return false;
    }
    boolean isLinkersOwn =
        section.name().matches("\\.(rel|relr|dynsym|dynstr|eh_frame|gnu\\.|note).*");
    boolean packed = section.isWritable() && elf.section(".relr.dyn").isPresent();
    return section.name().equals(".dynamic") || (!isLinkersOwn && (elf.isFixed() || packed));
  }

  private static void scan(ElfFile elf, Address start, int size, Visitor visitor) {
    ByteBuffer bytes = ByteBuffer.wrap(elf.read(start, size)).order(ByteOrder.LITTLE_ENDIAN);
    int word = elf.wordBytes();
    for (int at = (int) (-start.bits() & (word - 1)); at + word <= bytes.limit(); at += word) {
      if (elf.word(bytes, at) != 0) {
        visitor.found(start.plus(at), new Address(elf.word(bytes, at)));
      }
    }
  }
}
