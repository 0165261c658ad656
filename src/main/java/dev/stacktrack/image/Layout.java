package dev.stacktrack.image;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.Region.Role;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** An image's functions and plumbing, as its symbols and relocations tell them. */
public final class Layout implements CodeMap {

  /** The symbols at one address, and the source file whose local symbols they are. */
  private record Place(List<ElfSymbol> symbols, Section section, int unit) {}

  private final Image image;
  private final NavigableMap<Address, Place> places = new TreeMap<>();
  private final NavigableMap<Address, Region> regions = new TreeMap<>();

  public Layout(Image image, List<ElfSymbol> symbols) {
    this.image = image;
    gather(symbols);
    places.forEach(this::addCode);
    joinColdParts();
    if (image.elf().isModule()) {
      symbols.forEach(this::addKernelImport);
    } else {
      addImports();
    }
  }

  /** In order of address. */
  public Collection<Region> regions() {
    return Collections.unmodifiableCollection(regions.values());
  }

  /** Every name of a region of code, the preferred one first. */
  public List<ElfSymbol> symbolsOf(Region region) {
    return requireNonNull(places.get(region.start())).symbols();
  }

  @Override
  public @Nullable Region regionAt(Address address) {
    Map.Entry<Address, Region> below = regions.floorEntry(address);
    return below != null && below.getValue().contains(address) ? below.getValue() : null;
  }

  private void gather(List<ElfSymbol> symbols) {
    List<Section> sections = image.debug().sections();
    List<ElfSymbol> untyped = new ArrayList<>();
    int unit = 0;
    for (ElfSymbol symbol : symbols) {
      unit += symbol.isFile() ? 1 : 0;
      Section section = symbol.section() < sections.size() ? sections.get(symbol.section()) : null;
      if (section == null
          || !section.isCode()
          || symbol.name().isEmpty()
          || !symbol.address().isWithin(section.address(), section.size())) {
        continue;
      }
      if (symbol.isFunction() || (symbol.isUntyped() && plumbingRole(symbol.name()) != null)) {
        add(symbol, section, symbol.isLocal() ? unit : -1);
      } else if (symbol.isUntyped() && (symbol.size() > 0 || isPlainAssembly(symbol))) {
        untyped.add(symbol);
      }
    }
    untyped.sort(Comparator.comparing(ElfSymbol::address));
    for (ElfSymbol symbol : untyped) {
      Map.Entry<Address, Place> below = places.floorEntry(symbol.address());
      if (below == null
          || symbol.address().minus(below.getKey())
              >= Math.max(1, declaredSize(below.getValue()))) {
        add(symbol, sections.get(symbol.section()), -1);
      }
    }
  }

  /** Outside the kernel, people write global functions in assembly with no type or size. */
  private boolean isPlainAssembly(ElfSymbol symbol) {
    return !symbol.isLocal() && !image.isKernelCode();
  }

  private void add(ElfSymbol symbol, Section section, int unit) {
    places
        .computeIfAbsent(symbol.address(), a -> new Place(new ArrayList<>(1), section, unit))
        .symbols()
        .add(symbol);
  }

  private static long declaredSize(Place place) {
    long size = 0;
    for (ElfSymbol symbol : place.symbols()) {
      size = Math.max(size, symbol.size());
    }
    return size;
  }

  private void addCode(Address start, Place place) {
    place.symbols().sort(ElfSymbol.PREFERENCE);
    long room = place.section().end().minus(start);
    Address next = places.higherKey(start);
    room = next != null && next.isWithin(start, room) ? next.minus(start) : room;
    long size = declaredSize(place) > 0 ? Math.min(declaredSize(place), room) : room;
    ElfSymbol best = place.symbols().get(0);
    Role role = best.isFunction() || isPlainAssembly(best) ? Role.FUNCTION : Role.LABEL;
    for (ElfSymbol symbol : place.symbols()) {
      Role plumbing = plumbingRole(symbol.name());
      if (plumbing != null) {
        role = plumbing;
        best = symbol;
      }
    }
    regions.put(start, new Region(start, size, role, best.name(), start));
  }

  private @Nullable Role plumbingRole(String symbol) {
    if (Plumbing.isTrampoline(symbol)) {
      return Role.TRAMPOLINE;
    }
    if (symbol.startsWith("__pfx_") || symbol.startsWith("__cfi_")) {
      return image.isKernelCode() ? Role.PADDING : null;
    }
    if (symbol.startsWith("__") && image.instructions().thunkPointer(symbol).isPresent()) {
      return Role.THUNK;
    }
    return Plumbing.onlyReturns(symbol) ? Role.NOTHING : null;
  }

  private void joinColdParts() {
    Map<String, List<Address>> byName = new HashMap<>();
    places.forEach(
        (address, place) ->
            place
                .symbols()
                .forEach(
                    s -> byName.computeIfAbsent(s.name(), n -> new ArrayList<>(1)).add(address)));
    regions.replaceAll(
        (start, region) ->
            Symbols.parentOfColdPart(region.symbol())
                .flatMap(name -> parentAmong(byName.getOrDefault(name, List.of()), start))
                .map(parent -> new Region(start, region.size(), Role.COLD, region.symbol(), parent))
                .orElse(region));
  }

  /** Of static functions that share a name, the parent is the one from the same source file. */
  private Optional<Address> parentAmong(List<Address> namesakes, Address cold) {
    int unit = requireNonNull(places.get(cold)).unit();
    return namesakes.stream()
        .min(
            Comparator.comparingInt(
                address -> {
                  int its = requireNonNull(places.get(address)).unit();
                  // Global symbols, and hidden ones that the linker made local, stand last.
                  return its == unit ? Integer.MIN_VALUE : its < 0 ? Integer.MIN_VALUE + 1 : -its;
                }));
  }

  /** A module's calls of the kernel need no stub, but the index knows an import by one. */
  private void addKernelImport(ElfSymbol symbol) {
    if (!symbol.isDefined() && !symbol.name().isEmpty()) {
      Role role = Objects.requireNonNullElse(plumbingRole(symbol.name()), Role.STUB);
      regions.put(
          symbol.address(), new Region(symbol.address(), 1, role, symbol.name(), symbol.address()));
    }
  }

  private void addImports() {
    InstructionSet architecture = image.instructions();
    Map<Address, Address> stubs = new HashMap<>();
    for (Section section : image.elf().sections()) {
      if (section.isCode()
          && (section.name().startsWith(".plt") || section.name().equals(".iplt"))) {
        byte[] code = image.elf().read(section.address(), (int) section.size());
        stubs.putAll(architecture.linkageStubs(code, section.address()));
      }
    }
    for (Relocation relocation : image.elf().relocations()) {
      String symbol = importedName(relocation);
      if (symbol != null) {
        Address slot = relocation.place();
        regions.put(slot, new Region(slot, image.elf().wordBytes(), Role.SLOT, symbol, slot));
        Address stub = stubs.get(slot);
        if (stub != null) {
          regions.put(stub, new Region(stub, 1, Role.STUB, symbol, stub));
        }
      }
    }
  }

  private @Nullable String importedName(Relocation relocation) {
    if (image.instructions().isResolverCall(relocation.type())) {
      Address resolver = new Address(relocation.addend());
      Place place = places.get(resolver);
      return place == null ? Symbols.unnamed(resolver) : place.symbols().get(0).name();
    }
    ElfSymbol symbol = relocation.symbol();
    boolean isCode = symbol != null && (symbol.isFunction() || symbol.isUntyped());
    return symbol != null && isCode && image.instructions().isImport(relocation.type())
        ? symbol.name()
        : null;
  }
}
