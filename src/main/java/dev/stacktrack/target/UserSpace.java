package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Region;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * The surroundings of a program: its shared libraries, whose functions are named leaves unless the
 * user has them followed.
 */
final class UserSpace implements Platform, AutoCloseable {
  /** Control comes back to just after a call of one of these when frames were left abruptly. */
  private static final List<String> LANDING_CALLS =
      List.of("setjmp", "_setjmp", "sigsetjmp", "__sigsetjmp", "getcontext", "__cxa_begin_catch");

  private static final String STACK_SWITCH = "swapcontext";
  private static final String VDSO = "[vdso]";
  private static final int VDSO_BYTES = 8192;

  /** A library, and where its file's first byte lies. */
  private record Mapped(Library library, Address base) {
    long offset() {
      return base.minus(library.image().base());
    }
  }

  private final LoadedImage image;
  private final Memory memory;
  private final Inferior process;
  private final FunctionIds ids;
  private final List<Glob> wanted;
  private final Messages messages;
  private final LinkMap linkMap;
  private final Crossings crossings;
  private final Map<String, Optional<Library>> libraries = new HashMap<>();
  private final Map<String, String> importNames = new HashMap<>();
  private final Map<Mapped, LoadedImage> followed = new LinkedHashMap<>();
  private final Set<Glob> matched = new HashSet<>();
  private List<Mapped> searchOrder = List.of();
  private boolean changed;

  UserSpace(
      LoadedImage image,
      Memory memory,
      Inferior process,
      FunctionIds ids,
      List<Glob> wanted,
      Messages messages) {
    this.image = image;
    this.memory = memory;
    this.process = process;
    this.ids = ids;
    this.wanted = wanted;
    this.messages = messages;
    this.linkMap = new LinkMap(image.image(), image.place(Address.ZERO).bits(), memory);
    boolean cleansUp =
        !wanted.isEmpty() || image.image().elf().section(".gcc_except_table").isPresent();
    this.crossings = Crossings.ofProgram(cleansUp, new HashSet<>(), new HashSet<>());
    addCrossings(image);
  }

  /** Libraries may have come or gone. */
  void rescan() {
    readSearchOrder();
    for (Mapped gone : List.copyOf(followed.keySet())) {
      if (!searchOrder.contains(gone)) {
        LoadedImage old = requireNonNull(followed.remove(gone));
        crossings.callbacks().removeIf(old::holdsCode);
        crossings.landings().removeIf(old::holdsCode);
        changed = true;
      }
    }
    for (Mapped mapped : searchOrder) {
      if (!followed.containsKey(mapped) && isWanted(mapped.library.image().module())) {
        LoadedImage fresh = mapped.library.loadedAt(mapped.offset(), messages);
        followed.put(mapped, fresh);
        addCrossings(fresh);
        changed = true;
      }
    }
  }

  /** The image whose code lies at an address, followed or not. */
  Optional<Unwinder.Placed> placedAt(Address address) {
    return image.holdsCode(address)
        ? Optional.of(new Unwinder.Placed(image.image(), image.place(Address.ZERO).bits()))
        : process
            .mappingAt(address)
            .flatMap(this::mapped)
            .map(in -> new Unwinder.Placed(in.library.image(), in.offset()));
  }

  private Optional<Mapped> mapped(Inferior.Mapping mapping) {
    return libraryAt(mapping).map(library -> new Mapped(library, mapping.base()));
  }

  /** The patterns that no library has matched. */
  List<Glob> unmatched() {
    return wanted.stream().filter(glob -> !matched.contains(glob)).toList();
  }

  /** libz.so.1.2.13 is also libz.so.1, libz.so and libz. */
  private boolean isWanted(String name) {
    List<Glob> matching =
        wanted.stream()
            .filter(
                glob ->
                    IntStream.rangeClosed(1, name.length())
                        .anyMatch(
                            end ->
                                (end == name.length() || name.charAt(end) == '.')
                                    && glob.matches(name.substring(0, end))))
            .toList();
    matched.addAll(matching);
    return !matching.isEmpty();
  }

  private void addCrossings(LoadedImage in) {
    in.index().addressTaken().forEach(entry -> crossings.callbacks().add(in.place(entry)));
    for (String symbol : LANDING_CALLS) {
      in.index()
          .returnAddresses(symbol)
          .forEach(after -> crossings.landings().add(in.place(after)));
    }
  }

  @Override
  public Crossings crossings() {
    return crossings;
  }

  @Override
  public @Nullable LoadedImage imageAt(Address address) {
    for (LoadedImage library : followed.values()) {
      if (library.holdsCode(address)) {
        return library;
      }
    }
    return null;
  }

  @Override
  public List<LoadedImage> imagesDefining(String name) {
    return List.copyOf(followed.values());
  }

  @Override
  public boolean forgetChangeable() {
    boolean was = changed;
    changed = false;
    return was;
  }

  @Override
  public Optional<Address> bindingOf(String symbol) {
    if (followed.isEmpty()) {
      return Optional.empty();
    }
    // The program's own definition comes first, and an IFUNC has no address until it is bound.
    Optional<ElfSymbol> own =
        image.image().elf().dynamicSymbols().stream()
            .filter(each -> each.isDefined() && each.name().equals(symbol))
            .findFirst();
    if (own.isPresent()) {
      return own.filter(ElfSymbol::isPlainFunction).map(found -> image.place(found.address()));
    }
    return definerOf(symbol)
        .flatMap(
            in ->
                in.library
                    .exported(symbol)
                    .filter(ElfSymbol::isPlainFunction)
                    .map(found -> found.address().plus(in.offset())));
  }

  @Override
  public Callee imported(Address stub, String symbol) {
    return leaf(byName(symbol), stub);
  }

  @Override
  public boolean isExecutable(Address address) {
    return process.mappingAt(address).filter(Inferior.Mapping::executable).isPresent();
  }

  @Override
  public @Nullable Callee outside(Address address, @Nullable String importedAs) {
    if (importedAs != null) {
      return address.equals(Address.ZERO) ? null : leaf(byName(importedAs), address);
    }
    Inferior.Mapping mapping =
        process.mappingAt(address).filter(Inferior.Mapping::executable).orElse(null);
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
    return definerOf(symbol)
        .map(
            in ->
                function(
                    symbol,
                    in.library.image().module(),
                    in.library.exported(symbol).orElseThrow().address()))
        .orElseGet(() -> function(symbol, "[unknown]", Address.ZERO));
  }

  private Optional<Mapped> definerOf(String symbol) {
    if (searchOrder.isEmpty()) {
      readSearchOrder();
    }
    return searchOrder.stream()
        .filter(each -> each.library.exported(symbol).isPresent())
        .findFirst();
  }

  private Function function(String symbol, String module, Address address) {
    return ids.claim(
        new Function(symbol, symbol, Demangler.sourceName(symbol), module, address, null));
  }

  private void readSearchOrder() {
    linkMap.forget();
    searchOrder =
        linkMap.entries().stream()
            .flatMap(
                entry ->
                    process
                        .mappingAt(entry.dynamic())
                        .filter(mapping -> !mapping.path().equals(VDSO))
                        .flatMap(this::mapped)
                        .stream())
            .toList();
  }

  private Optional<Library> libraryAt(Inferior.Mapping mapping) {
    return libraries.computeIfAbsent(
        mapping.path(),
        path -> {
          try {
            return Optional.of(
                new Library(
                    Image.openAsItIs(path.equals(VDSO) ? copyOfVdso(mapping) : Path.of(path))));
          } catch (Failure noElfFile) {
            // Generated code, or a file that was deleted since it was loaded.
            return Optional.empty();
          }
        });
  }

  private Path copyOfVdso(Inferior.Mapping mapping) {
    byte[] content = memory.read(mapping.base(), VDSO_BYTES);
    Path copy = CacheFolder.named("programs").resolve("linux-vdso.so.1");
    AtomicFile.write(copy, out -> out.write(content));
    return copy;
  }

  @Override
  public void close() {
    libraries.values().forEach(library -> library.ifPresent(Library::close));
  }
}
