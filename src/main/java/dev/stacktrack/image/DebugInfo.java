package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Looks types up in an image's DWARF as they are needed. With no DWARF or no libdw, finds none. */
public final class DebugInfo implements AutoCloseable {
  /** A structure's size, and its members' offsets. */
  public record Structure(long size, Map<String, Long> offsets) {}

  private final Image image;
  private final NavigableMap<Address, Map.Entry<Die.Range, Die>> units = new TreeMap<>();
  private final IdentityHashMap<Die, NavigableMap<Address, Die>> functions =
      new IdentityHashMap<>();
  private @Nullable DwarfFile file;

  public DebugInfo(Image image) {
    this.image = image;
  }

  /** Why nothing can be found in an image; empty if something can. */
  public static Optional<String> lackOf(Image image) {
    if (!image.debug().hasDwarf()) {
      return Optional.of(image.module() + " has no DWARF");
    }
    return DwarfFile.isAvailable()
        ? Optional.empty()
        : Optional.of("libdw was not found (Debian's package libdw1)");
  }

  /** Where a function's arguments and result are, if DWARF describes it. */
  public Optional<Signature> signatureOf(Function function, Region code) {
    return described(code)
        .flatMap(
            it ->
                new SignatureReader(image.architecture(), it.unit, it.function, it.start)
                    .read(function.symbol()));
  }

  /** The rows of the line table that lie in a function, its cold part included. */
  public List<LineRow> linesOf(Function function, Region code) {
    String directory = function.location() == null ? null : function.location().directory();
    return described(code)
        .map(it -> LineTable.of(it.unit, it.function, directory))
        .orElse(List.of());
  }

  private record Described(Die unit, Die function, Address start) {}

  /** On arm64, DWARF has a function start after the instructions that were left for patching. */
  private Optional<Described> described(Region code) {
    Die unit = unitAt(code.end().plus(-1));
    Map.Entry<Address, Die> first =
        unit == null
            ? null
            : functions.computeIfAbsent(unit, DebugInfo::byStart).ceilingEntry(code.start());
    return unit == null || first == null || !code.contains(first.getKey())
        ? Optional.empty()
        : Optional.of(new Described(unit, first.getValue(), first.getKey()));
  }

  /** A structure as the source file of a function knows it. */
  public Optional<Structure> structure(String name, ElfSymbol user) {
    return Optional.ofNullable(unitAt(user.address().plus(user.size() - 1)))
        .flatMap(unit -> unit.structure(name))
        .map(die -> new Structure(die.size(), die.offsets()));
  }

  private static NavigableMap<Address, Die> byStart(Die unit) {
    NavigableMap<Address, Die> functions = new TreeMap<>();
    for (Die function : unit.functions()) {
      function.ranges().forEach(range -> functions.putIfAbsent(range.start(), function));
    }
    return functions;
  }

  private @Nullable Die unitAt(Address address) {
    if (file == null && lackOf(image).isEmpty()) {
      file = DwarfFile.open(image.debug());
      for (Map.Entry<Die.Range, Die> unit : Die.units(file).entrySet()) {
        units.merge(
            unit.getKey().start(), unit, (a, b) -> a.getKey().size() >= b.getKey().size() ? a : b);
      }
    }
    var below = units.floorEntry(address);
    return below != null && address.isWithin(below.getKey(), below.getValue().getKey().size())
        ? below.getValue().getValue()
        : null;
  }

  @Override
  public void close() {
    if (file != null) {
      file.close();
    }
  }
}
