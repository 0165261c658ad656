package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Region;
import dev.stacktrack.image.Section;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The surroundings of a program: its shared libraries, whose functions are named leaves. */
final class UserSpace implements Platform {
  /** Control comes back to just after a call of one of these when frames were left abruptly. */
  private static final List<String> LANDING_CALLS =
      List.of("setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "getcontext", "__cxa_begin_catch");

  private static final String STACK_SWITCH = "swapcontext";
  private static final long DT_DEBUG = 21;
  // Members of the dynamic linker's r_debug and link_map, in words.
  private static final int R_MAP = 1;
  private static final int L_LD = 2;
  private static final int L_NEXT = 3;

  private static final int MOST_LIBRARIES = 10_000;

  private final LoadedImage image;
  private final Memory memory;
  private final ProcessFiles maps;
  private final Map<String, Optional<Library>> libraries = new HashMap<>();
  private final FunctionIds ids;
  private final Map<String, String> importNames = new HashMap<>();
  private List<Library> searchOrder = List.of();

  UserSpace(LoadedImage image, Memory memory, ProcessFiles maps, FunctionIds ids) {
    this.ids = ids;
    this.image = image;
    this.memory = memory;
    this.maps = maps;
  }

  @Override
  public Callee imported(Address stub, String symbol) {
    return leaf(byName(symbol), stub);
  }

  @Override
  public boolean isExecutable(Address address) {
    return maps.at(address).filter(ProcessFiles.Mapping::executable).isPresent();
  }

  @Override
  public @Nullable Callee outside(Address address, @Nullable String importedAs) {
    if (importedAs != null) {
      return address.equals(Address.ZERO) ? null : leaf(byName(importedAs), address);
    }
    ProcessFiles.Mapping mapping =
        maps.at(address).filter(ProcessFiles.Mapping::executable).orElse(null);
    if (mapping == null) {
      return null;
    }
    // An IFUNC's address is that of a variant, but the program knows it by the name it imported.
    String imported =
        importNames.computeIfAbsent(address + mapping.path(), key -> importWithValue(address));
    if (!imported.isEmpty()) {
      return leaf(byName(imported), address);
    }
    Library library = libraryAt(mapping).orElse(null);
    if (library == null) {
      return Platform.unknown(address);
    }
    Address linked = library.image().base().plus(address.minus(mapping.base()));
    String symbol = library.functionAt(linked).map(ElfSymbol::name).orElse(Symbols.unnamed(linked));
    return leaf(function(symbol, library.image().module(), linked), address);
  }

  @Override
  public Callee.Nature natureOf(Function own) {
    return own.symbol().equals(STACK_SWITCH) ? Callee.Nature.SWAPS_STACKS : Callee.Nature.FOLLOWED;
  }

  @Override
  public Crossings crossings() {
    Set<Address> callbacks = new HashSet<>();
    image.index().addressTaken().forEach(entry -> callbacks.add(image.place(entry)));
    Set<Address> landings = new HashSet<>();
    for (String symbol : LANDING_CALLS) {
      image.index().returnAddresses(symbol).forEach(after -> landings.add(image.place(after)));
    }
    return Crossings.ofProgram(
        image.image().elf().section(".gcc_except_table").isPresent(), callbacks, landings);
  }

  private static Callee leaf(Function function, Address entry) {
    boolean swaps = function.symbol().equals(STACK_SWITCH);
    return new Callee(function, entry, swaps ? Callee.Nature.SWAPS_STACKS : Callee.Nature.LEAF);
  }

  private String importWithValue(Address value) {
    return image.slots().stream()
        .filter(slot -> memory.readPointer(slot.start()).equals(Optional.of(value)))
        .map(Region::symbol)
        .findFirst()
        .orElse("");
  }

  /** The definition that the dynamic linker binds a name to, whether or not it has done so yet. */
  private Function byName(String symbol) {
    if (searchOrder.isEmpty()) {
      searchOrder = loadedLibraries();
    }
    for (Library library : searchOrder) {
      Optional<ElfSymbol> definition = library.exported(symbol);
      if (definition.isPresent()) {
        return function(symbol, library.image().module(), definition.get().address());
      }
    }
    return function(symbol, "[unknown]", Address.ZERO);
  }

  private Function function(String symbol, String module, Address address) {
    return ids.claim(
        new Function(symbol, symbol, Demangler.sourceName(symbol), module, address, null));
  }

  /** In the order of the dynamic linker's own list. */
  private List<Library> loadedLibraries() {
    List<Library> loaded = new ArrayList<>();
    Address executable = pointerAt(rendezvous(), R_MAP);
    Address link = pointerAt(executable, L_NEXT);
    for (int n = 0; n < MOST_LIBRARIES && !link.equals(Address.ZERO); n++) {
      maps.at(pointerAt(link, L_LD)).flatMap(this::libraryAt).ifPresent(loaded::add);
      link = pointerAt(link, L_NEXT);
    }
    return loaded;
  }

  private Address rendezvous() {
    Section dynamic = image.image().elf().section(".dynamic").orElse(null);
    if (dynamic != null) {
      byte[] bytes = memory.read(image.place(dynamic.address()), (int) dynamic.size());
      ByteBuffer entries = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
      for (int at = 0; at + 2 * Long.BYTES <= bytes.length; at += 2 * Long.BYTES) {
        if (entries.getLong(at) == DT_DEBUG) {
          return new Address(entries.getLong(at + Long.BYTES));
        }
      }
    }
    return Address.ZERO;
  }

  private Address pointerAt(Address structure, int word) {
    return memory.readPointer(structure.plus((long) word * Long.BYTES)).orElse(Address.ZERO);
  }

  private Optional<Library> libraryAt(ProcessFiles.Mapping mapping) {
    return libraries.computeIfAbsent(
        mapping.path(),
        path -> {
          try {
            return Optional.of(new Library(Image.openAsItIs(Path.of(path))));
          } catch (Failure noElfFile) {
            // The vDSO, generated code, or a file that was deleted since it was loaded.
            return Optional.empty();
          }
        });
  }
}
