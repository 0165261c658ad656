package dev.stacktrack.store;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Region;
import dev.stacktrack.store.Unit.Entry;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Keeps units in a database's tables, linked. Use it within one transaction. */
public final class UnitTables {
  /** A function's row as it is stored. */
  private record Row(long id, String key, long node) {}

  private final Database database;
  private final Map<Entry, Row> rows = new HashMap<>();

  public UnitTables(Database database) {
    this.database = database;
  }

  /** By each input's path; empty for one that has none. */
  public Map<String, String> stamps() {
    Map<String, String> stamps = new HashMap<>();
    database.forEach(
        "SELECT path, coalesce(stamp, '') FROM inputs",
        row -> stamps.put(row.getString(1), row.getString(2)));
    return stamps;
  }

  /** Removes an input, if it is there. {@link #add} must follow. */
  public void remove(String path) {
    for (long old :
        database.query("SELECT id FROM inputs WHERE path = ?", r -> r.getLong(1), path)) {
      String itsFunctions = " IN (SELECT id FROM functions WHERE input = ?)";
      database.update("DELETE FROM sites WHERE caller" + itsFunctions, old);
      database.update("DELETE FROM refs WHERE function" + itsFunctions, old);
      database.update("DELETE FROM aliases WHERE function" + itsFunctions, old);
      for (String table : List.of("functions", "regions", "inlined", "offsets")) {
        database.update("DELETE FROM " + table + " WHERE input = ?", old);
      }
      database.update("DELETE FROM inputs WHERE id = ?", old);
    }
  }

  /** Adds the functions and edges of a unit to those that are stored under its path. */
  public void extend(Unit more, Messages messages) {
    Unit sum = new Unit(more.origin);
    read().stream().filter(unit -> unit.origin.equals(more.origin)).forEach(sum::absorb);
    sum.absorb(more);
    add(List.of(sum), messages);
  }

  /** Stores units in place of those with their paths, and links all that is stored. */
  public void add(List<Unit> fresh, Messages messages) {
    fresh.forEach(unit -> remove(unit.origin.path()));
    List<Unit> all = read();
    List<Entry> kept = List.copyOf(rows.keySet());
    all.addAll(fresh);
    CallGraph graph = Linker.link(all, messages);

    long last = database.number("SELECT coalesce(max(id), 0) FROM functions");
    for (Unit unit : fresh) {
      for (Entry entry : unit.entries) {
        rows.put(entry, new Row(++last, "", 0));
      }
    }
    for (Entry entry : kept) {
      Row row = requireNonNull(rows.get(entry));
      if (!row.key.equals(keyOf(entry, graph)) || row.node != idOf(entry.standIn)) {
        database.update(
            "UPDATE functions SET key = ?, node = ? WHERE id = ?",
            keyOf(entry, graph),
            idOf(entry.standIn),
            row.id);
      }
    }
    Runnable writing = () -> fresh.forEach(unit -> write(unit, graph));
    if (kept.isEmpty()) {
      database.withoutIndexes(writing);
    } else {
      writing.run();
    }
    List<String> inlined = all.stream().flatMap(unit -> unit.inlined.stream()).toList();
    database.execute("DELETE FROM packed");
    database.update("INSERT INTO packed VALUES (?)", (Object) PackedGraph.pack(graph, inlined));
    database.execute("PRAGMA analysis_limit = 1000; ANALYZE");
  }

  /** All that is stored, as far as linking needs it. */
  public List<Unit> read() {
    rows.clear();
    Map<Long, Unit> units = new LinkedHashMap<>();
    database.forEach(
        "SELECT id, path, format, stamp, module, build_id, source_dir, source FROM inputs ORDER BY id",
        row -> {
          Unit unit =
              new Unit(
                  new Unit.Origin(
                      row.getString(2),
                      row.getString(3),
                      row.getString(4),
                      row.getString(5),
                      row.getString(6)));
          String source = row.getString(8);
          unit.source = source == null ? null : new SourceLocation(row.getString(7), source, 0);
          units.put(row.getLong(1), unit);
        });
    Map<Long, Entry> entries = new HashMap<>();
    database.forEach(
        "SELECT id, input, symbol, name, linkage, address, dir, file, line, given, key, node"
            + " FROM functions ORDER BY id",
        row -> {
          Entry entry = entry(row, found(units, row.getLong(2)));
          entries.put(row.getLong(1), entry);
          rows.put(entry, new Row(row.getLong(1), row.getString(11), row.getLong(12)));
        });
    database.forEach(
        "SELECT function, symbol FROM aliases",
        row -> found(entries, row.getLong(1)).alias(row.getString(2)));
    database.forEach(
        "SELECT caller, callee, kind FROM sites ORDER BY rowid",
        row -> {
          Entry caller = found(entries, row.getLong(1));
          caller.unit.site(
              caller, entries.get(row.getLong(2)), constant(Unit.SiteKind.class, row.getString(3)));
        });
    database.forEach(
        "SELECT referrer, function FROM refs ORDER BY rowid",
        row -> {
          Entry function = found(entries, row.getLong(2));
          function.unit.reference(entries.get(row.getLong(1)), function, null);
        });
    database.forEach(
        "SELECT input, name FROM inlined",
        row -> found(units, row.getLong(1)).inlined(row.getString(2)));
    return new ArrayList<>(units.values());
  }

  private Entry entry(ResultSet row, Unit unit) throws SQLException {
    Entry entry =
        unit.add(
            row.getString(3), row.getString(4), constant(Unit.Linkage.class, row.getString(5)));
    entry.address = row.getObject(6) == null ? null : new Address(row.getLong(6));
    String file = row.getString(8);
    entry.location =
        file == null ? null : new SourceLocation(row.getString(7), file, row.getInt(9));
    entry.given = row.getString(10);
    return entry;
  }

  private void write(Unit unit, CallGraph graph) {
    Unit.Origin origin = unit.origin;
    SourceLocation source = unit.source;
    database.update(
        "INSERT INTO inputs (path, format, stamp, module, build_id, source_dir, source)"
            + " VALUES (?, ?, ?, ?, ?, ?, ?)",
        origin.path(),
        origin.format(),
        origin.stamp(),
        origin.module(),
        origin.buildId(),
        source == null ? null : source.directory(),
        source == null ? null : source.file());
    long input = database.number("SELECT last_insert_rowid()");
    for (Entry entry : unit.entries) {
      write(entry, input, keyOf(entry, graph));
    }
    for (Unit.Site site : unit.sites) {
      database.update(
          "INSERT INTO sites VALUES (?, ?, ?, ?, nullif(?, 0))",
          idOf(site.caller()),
          optionalId(site.callee()),
          word(site.kind()),
          site.address(),
          site.length());
    }
    for (Unit.Reference each : unit.references) {
      database.update(
          "INSERT INTO refs VALUES (?, ?, ?)",
          optionalId(each.referrer()),
          idOf(each.function()),
          each.address());
    }
    for (Region region : unit.regions) {
      database.update(
          "INSERT INTO regions VALUES (?, ?, ?, ?, ?, ?)",
          input,
          region.start(),
          region.size(),
          word(region.role()),
          region.symbol(),
          region.owner());
    }
    unit.inlined.stream()
        .sorted()
        .forEach(name -> database.update("INSERT INTO inlined VALUES (?, ?)", input, name));
    unit.offsets.forEach(
        (member, bytes) ->
            database.update("INSERT INTO offsets VALUES (?, ?, ?)", input, member, bytes));
  }

  private void write(Entry entry, long input, String key) {
    SourceLocation location = entry.location;
    database.update(
        "INSERT INTO functions"
            + " (id, node, input, key, symbol, name, linkage, address, size, dir, file, line, given)"
            + " VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, nullif(?, 0), ?)",
        idOf(entry),
        idOf(entry.standIn),
        input,
        key,
        entry.symbol,
        entry.name,
        word(entry.linkage),
        entry.address,
        entry.size,
        location == null ? null : location.directory(),
        location == null ? null : location.file(),
        location == null ? 0 : location.line(),
        entry.given);
    for (String alias : entry.aliases) {
      database.update("INSERT INTO aliases VALUES (?, ?)", alias, idOf(entry));
    }
  }

  private static String keyOf(Entry entry, CallGraph graph) {
    return entry.node < 0 ? entry.symbol : graph.function(entry.node).id();
  }

  private long idOf(Entry entry) {
    return requireNonNull(rows.get(entry)).id;
  }

  private @Nullable Long optionalId(@Nullable Entry entry) {
    return entry == null ? null : idOf(entry);
  }

  private <T> T found(Map<Long, T> byId, long id) {
    T value = byId.get(id);
    if (value == null) {
      throw database.damaged();
    }
    return value;
  }

  private <E extends Enum<E>> E constant(Class<E> type, String word) {
    try {
      return Enum.valueOf(type, word.toUpperCase(Locale.ROOT));
    } catch (IllegalArgumentException e) {
      throw database.damaged();
    }
  }

  private static String word(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT);
  }
}
