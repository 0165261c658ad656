package dev.stacktrack.store;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Resources;
import java.util.List;

/** Brings a database to the current schema, by the numbered files of db/migrations/. */
final class Migrations {
  /** The number of the last migration, which {@code PRAGMA user_version} holds. */
  static final int CURRENT = 2;

  /** "STrk": tells our databases from those of other programs. */
  static final int APPLICATION_ID = 0x5354726b;

  private Migrations() {}

  static void apply(Database database, boolean mayBeEmpty) {
    if (version(database, mayBeEmpty) == CURRENT) {
      return;
    }
    database.inTransaction(
        () -> {
          // Read again under the lock: another process may have come first.
          for (long next = version(database, mayBeEmpty) + 1; next <= CURRENT; next++) {
            database.execute(Resources.text("db/migrations/%03d.sql".formatted(next)));
          }
          new UnitTables(database).add(List.of(), Messages.NONE);
          database.execute("PRAGMA application_id = " + APPLICATION_ID);
          database.execute("PRAGMA user_version = " + CURRENT);
        });
  }

  private static long version(Database database, boolean mayBeEmpty) {
    if (database.number("PRAGMA application_id") != APPLICATION_ID) {
      if (mayBeEmpty && database.number("SELECT count(*) FROM sqlite_master") == 0) {
        return 0;
      }
      throw new Failure(
          database.path() + " is not a stacktrack database, and was left alone; give another --db");
    }
    long version = database.number("PRAGMA user_version");
    if (version > CURRENT) {
      throw new Failure(
          "%s has schema version %d, and this stacktrack reads up to version %d; upgrade it"
              .formatted(database.path(), version, CURRENT));
    }
    return version;
  }
}
