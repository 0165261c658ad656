package dev.stacktrack.store;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Demangler;
import dev.stacktrack.image.Region;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Takes one input's part of the graph, in place of what an earlier indexing of it left. */
public final class GraphSink {
  /** Who can name a function. */
  public enum Linkage {
    LOCAL,
    GLOBAL,
    /** Used here, and defined elsewhere. */
    EXTERNAL
  }

  /** How a site enters its callee. */
  public enum SiteKind {
    DIRECT,
    TAIL,
    INDIRECT
  }

  /** A function that was added. */
  public record Handle(long row) {}

  private final Database database;
  private final long input;
  private final Map<String, Handle> externals = new HashMap<>();
  private long lastFunction;

  /** Call within a transaction, and {@link Linker#link} before it ends. */
  public GraphSink(
      Database database,
      Path path,
      String format,
      @Nullable String module,
      @Nullable String buildId) {
    this.database = database;
    database
        .query("SELECT id FROM inputs WHERE path = ?", row -> row.getLong(1), path.toString())
        .forEach(this::forget);
    database.update(
        "INSERT INTO inputs (path, format, module, build_id) VALUES (?, ?, ?, ?)",
        path.toString(),
        format,
        module,
        buildId);
    input = database.number("SELECT last_insert_rowid()");
    lastFunction = database.number("SELECT coalesce(max(id), 0) FROM functions");
  }

  public Handle function(
      String symbol, Linkage linkage, @Nullable Address address, @Nullable Long size) {
    lastFunction++;
    database.update(
        "INSERT INTO functions (id, node, input, key, symbol, name, linkage, address, size)"
            + " VALUES (?1, ?1, ?2, ?3, ?3, ?4, ?5, ?6, ?7)",
        lastFunction,
        input,
        symbol,
        Demangler.sourceName(symbol),
        word(linkage),
        address,
        size);
    return new Handle(lastFunction);
  }

  public Handle external(String symbol) {
    return externals.computeIfAbsent(symbol, s -> function(s, Linkage.EXTERNAL, null, null));
  }

  public void location(Handle function, SourceLocation location) {
    database.update(
        "UPDATE functions SET dir = ?, file = ?, line = nullif(?, 0) WHERE id = ?",
        location.directory(),
        location.file(),
        location.line(),
        function.row());
  }

  public void alias(Handle function, String symbol) {
    database.update("INSERT OR IGNORE INTO aliases VALUES (?, ?)", symbol, function.row());
  }

  public void site(
      Handle caller, @Nullable Handle callee, SiteKind kind, Address address, int length) {
    database.update(
        "INSERT INTO sites VALUES (?, ?, ?, ?, ?)",
        caller.row(),
        rowOf(callee),
        word(kind),
        address,
        length);
  }

  public void reference(@Nullable Handle referrer, Handle function, @Nullable Address address) {
    database.update("INSERT INTO refs VALUES (?, ?, ?)", rowOf(referrer), function.row(), address);
  }

  public void region(Region region) {
    database.update(
        "INSERT INTO regions VALUES (?, ?, ?, ?, ?, ?)",
        input,
        region.start(),
        region.size(),
        word(region.role()),
        region.symbol(),
        region.owner());
  }

  public void inlined(String name) {
    database.update("INSERT INTO inlined VALUES (?, ?)", input, name);
  }

  public void offset(String member, long bytes) {
    database.update("INSERT INTO offsets VALUES (?, ?, ?)", input, member, bytes);
  }

  private void forget(long old) {
    String itsFunctions = " IN (SELECT id FROM functions WHERE input = ?)";
    database.update("DELETE FROM sites WHERE caller" + itsFunctions, old);
    database.update("DELETE FROM refs WHERE function" + itsFunctions, old);
    database.update("DELETE FROM aliases WHERE function" + itsFunctions, old);
    for (String table : List.of("functions", "regions", "inlined", "offsets")) {
      database.update("DELETE FROM " + table + " WHERE input = ?", old);
    }
    database.update("DELETE FROM inputs WHERE id = ?", old);
  }

  private static @Nullable Long rowOf(@Nullable Handle function) {
    return function == null ? null : function.row();
  }

  private static String word(Enum<?> value) {
    return value.name().toLowerCase(Locale.ROOT);
  }
}
