package dev.stacktrack.store;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.CodeMap;
import dev.stacktrack.image.Region;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Questions to the index of one image, by link-time address. */
public final class ImageIndex implements CodeMap, AutoCloseable {
  private static final String REGION = "SELECT address, size, role, symbol, owner FROM regions";

  private final Database database;
  private final long input;
  private final NavigableMap<Address, Region> known = new TreeMap<>();

  private @Nullable CallGraph graph;

  /** The database holds that image alone, and nothing writes to it. */
  public ImageIndex(Database database) {
    this.database = database;
    database.execute("BEGIN"); // Otherwise each query locks the file and looks for changes.
    this.input = database.number("SELECT min(id) FROM inputs");
  }

  public CallGraph graph() {
    if (graph == null) {
      graph = Xrefs.graph(database);
    }
    return graph;
  }

  @Override
  public @Nullable Region regionAt(Address address) {
    Map.Entry<Address, Region> below = known.floorEntry(address);
    if (below != null && below.getValue().contains(address)) {
      return below.getValue();
    }
    for (Region region : regions("address <= ? ORDER BY address DESC LIMIT 1", address)) {
      if (region.contains(address)) {
        known.put(region.start(), region);
        return region;
      }
    }
    return null;
  }

  public Optional<Region> regionAfter(Address address) {
    return regions("address > ? ORDER BY address LIMIT 1", address).stream().findFirst();
  }

  public List<Region> coldPartsOf(Address entry) {
    return regions("role = 'cold' AND owner = ?", entry);
  }

  /** The words of the global offset table that point to functions. */
  public List<Region> slots() {
    return regions("role = ?", "slot");
  }

  public Optional<Function> functionAt(Address entry) {
    return database
        .query(
            "SELECT key, symbol, name, module, dir, file, line FROM functions"
                + " JOIN inputs ON inputs.id = input WHERE address = ?",
            row -> {
              String file = row.getString(6);
              return new Function(
                  row.getString(1),
                  row.getString(2),
                  row.getString(3),
                  row.getString(4),
                  entry,
                  file == null ? null : new SourceLocation(row.getString(5), file, row.getInt(7)));
            },
            entry)
        .stream()
        .findFirst();
  }

  /** The ids of the functions that one calls or jumps to. */
  public List<String> calleesOf(Function caller) {
    return database.query(
        "SELECT callee FROM xrefs WHERE caller = ?", row -> row.getString(1), caller.id());
  }

  /** Every name of the function at an address. */
  public List<String> symbolsAt(Address entry) {
    return database.query(
        "SELECT symbol FROM functions WHERE address = ?1 UNION SELECT aliases.symbol FROM aliases JOIN functions ON id = function WHERE address = ?1",
        row -> row.getString(1),
        entry);
  }

  /** Whether the image defines a function with this id. */
  public boolean defines(String id) {
    return database.number(
            "SELECT count(*) FROM functions WHERE key = ? AND linkage <> 'external'", id)
        > 0;
  }

  /** The functions whose address is taken or exported, and which other code may therefore call. */
  public List<Address> addressTaken() {
    return database.query(
        "SELECT address FROM functions WHERE address IS NOT NULL AND id IN"
            + " (SELECT node FROM refs JOIN functions ON id = function)",
        row -> new Address(row.getLong(1)));
  }

  /** Where the calls of a function return to. */
  public List<Address> returnAddresses(String symbol) {
    return database.query(
        "SELECT address + length FROM sites WHERE kind = 'direct' AND callee IN"
            + " (SELECT id FROM functions WHERE symbol = ?1 UNION SELECT function FROM aliases WHERE symbol = ?1)",
        row -> new Address(row.getLong(1)),
        symbol);
  }

  /** The offset of {@code structure.member}, if the image's DWARF told it. */
  public Optional<Long> offsetOf(String member) {
    return database
        .query(
            "SELECT bytes FROM offsets WHERE input = ? AND member = ?",
            row -> row.getLong(1),
            input,
            member)
        .stream()
        .findFirst();
  }

  @Override
  public void close() {
    database.close();
  }

  private List<Region> regions(String condition, Object value) {
    return database.query(
        REGION + " WHERE input = ? AND " + condition,
        row ->
            new Region(
                new Address(row.getLong(1)),
                row.getLong(2),
                Region.Role.valueOf(row.getString(3).toUpperCase(Locale.ROOT)),
                row.getString(4),
                new Address(row.getLong(5))),
        input,
        value);
  }
}
