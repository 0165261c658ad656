package dev.stacktrack.load;

import dev.stacktrack.base.Failure;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.Xrefs;
import org.jspecify.annotations.Nullable;

/**
 * Reads StackTrack's table {@code xrefs(caller, callee)} from an SQLite file, which stays as it is.
 */
final class SqliteLoader {
  private SqliteLoader() {}

  static void load(Input input, Unit unit) {
    if (!input.isFile()) {
      throw new Failure(
          input.path() + " is an SQLite database, which can't be read from a pipe; name its file");
    }
    Xrefs.readForeign(input.path(), (caller, callee) -> addRow(unit, caller, callee));
  }

  /** The table allows NULL, and a row with one names a function and no call. */
  static void addRow(Unit unit, @Nullable String caller, @Nullable String callee) {
    Unit.Entry from = caller == null || caller.isBlank() ? null : unit.named(caller.strip());
    Unit.Entry to = callee == null || callee.isBlank() ? null : unit.named(callee.strip());
    if (from != null && to != null) {
      unit.site(from, to, Unit.SiteKind.DIRECT);
    }
  }
}
