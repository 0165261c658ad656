package dev.stacktrack.store;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.SourceLocation;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** What a database holds as a whole. */
public final class Xrefs {
  /** How much that is. */
  public record Totals(long functions, long sites, long references) {}

  private Xrefs() {}

  public static Totals totals(Database database) {
    return new Totals(
        database.number("SELECT count(*) FROM symbols"),
        database.number("SELECT count(*) FROM sites"),
        database.number("SELECT count(*) FROM refs"));
  }

  public static Set<String> buildIds(Database database) {
    return new HashSet<>(
        database.query(
            "SELECT build_id FROM inputs WHERE build_id IS NOT NULL", row -> row.getString(1)));
  }

  /** The whole graph. Callees are in the order of their first sites. */
  public static CallGraph graph(Database database) {
    List<byte[]> packed = database.query("SELECT graph FROM packed", row -> row.getBytes(1));
    return PackedGraph.unpack(
            packed.isEmpty() || packed.get(0) == null ? new byte[0] : packed.get(0))
        .orElseThrow(database::damaged);
  }

  /**
   * Hears of each row of the table or view {@code xrefs} in any SQLite file, such as StackTrack's.
   */
  public static void readForeign(Path file, BiConsumer<@Nullable String, @Nullable String> row) {
    try (Database database = Database.openForeign(file)) {
      if (database.number(
              "SELECT count(*) FROM pragma_table_info('xrefs') WHERE lower(name) IN ('caller', 'callee')")
          < 2) {
        throw new Failure(file + " is an SQLite file with no table xrefs(caller, callee)");
      }
      database.forEach(
          "SELECT caller, callee FROM xrefs",
          each -> row.accept(each.getString(1), each.getString(2)));
    }
  }

  /**
   * Hears of each row that has a file, in a table or view {@code (symbol, dir, file, line)} of any
   * SQLite file.
   */
  public static void readSymbols(Path file, String table, BiConsumer<String, SourceLocation> row) {
    try (Database database = Database.openForeign(file)) {
      if (database.number(
              "SELECT count(*) FROM pragma_table_info(?) WHERE lower(name) IN ('symbol', 'dir', 'file')",
              table)
          < 3) {
        throw new Failure(file + " has no table " + table + "(symbol, dir, file, line)");
      }
      database.forEach(
          "SELECT symbol, nullif(dir, ''), file FROM \""
              + table.replace("\"", "\"\"")
              + "\" WHERE symbol NOT NULL AND file NOT NULL",
          each ->
              row.accept(
                  each.getString(1), new SourceLocation(each.getString(2), each.getString(3), 0)));
    }
  }
}
