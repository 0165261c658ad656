package dev.stacktrack.store;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteOpenMode;

/** A connection to a cross-reference database of the current schema. */
public final class Database implements AutoCloseable {
  private static final int BUSY_MILLISECONDS = 60_000;

  /** Reads one row of a result. */
  interface Row<T> {
    T read(ResultSet row) throws SQLException;
  }

  /** Does something with one row of a result. */
  interface RowAction {
    void take(ResultSet row) throws SQLException;
  }

  private final Path path;
  private final Connection connection;
  private final Map<String, PreparedStatement> statements = new HashMap<>();

  private Database(Path path, boolean create) {
    this.path = path;
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout(BUSY_MILLISECONDS);
    config.setGetGeneratedKeys(false);
    if (!create) {
      config.resetOpenMode(SQLiteOpenMode.CREATE);
    }
    try {
      // As a URI, so that a "?" or "%" in the path stays part of it.
      connection = config.createConnection("jdbc:sqlite:" + path.toAbsolutePath().toUri());
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** Loads SQLite's native code, so that a command can do other things meanwhile. */
  public static void preload() {
    try {
      new SQLiteConfig().createConnection("jdbc:sqlite::memory:").close();
    } catch (SQLException e) { // Opening a real database will report it.
    }
  }

  /** Opens a database that exists, and migrates it if it is of an older schema. */
  public static Database open(Path path) {
    if (!Files.exists(path)) {
      throw new Failure(
          "there is no database "
              + path
              + "; make it with `stacktrack index`, or give --db or --image");
    }
    return migrated(new Database(path, false), false);
  }

  public static Database openOrCreate(Path path) {
    return migrated(new Database(path, true), true);
  }

  private static Database migrated(Database database, boolean mayBeEmpty) {
    try {
      Migrations.apply(database, mayBeEmpty);
      return database;
    } catch (RuntimeException e) {
      database.close();
      throw e;
    }
  }

  public Path path() {
    return path;
  }

  /** Does all of the work or, if it throws or the process ends, none. */
  public void inTransaction(Runnable work) {
    execute("BEGIN IMMEDIATE");
    try {
      work.run();
      execute("COMMIT");
    } catch (RuntimeException e) {
      try {
        execute("ROLLBACK");
      } catch (Failure alreadyRolledBack) {
        e.addSuppressed(alreadyRolledBack);
      }
      throw e;
    }
  }

  <T> List<T> query(String sql, Row<T> reader, @Nullable Object... parameters) {
    List<T> all = new ArrayList<>();
    forEach(sql, row -> all.add(reader.read(row)), parameters);
    return all;
  }

  void forEach(String sql, RowAction action, @Nullable Object... parameters) {
    try (ResultSet rows = prepare(sql, parameters).executeQuery()) {
      while (rows.next()) {
        action.take(rows);
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  long number(String sql, @Nullable Object... parameters) {
    return query(sql, row -> row.getLong(1), parameters).get(0);
  }

  void update(String sql, @Nullable Object... parameters) {
    try {
      prepare(sql, parameters).executeUpdate();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  void execute(String script) {
    try (Statement statement = connection.createStatement()) {
      statement.executeUpdate(script);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  @Override
  public void close() {
    try {
      connection.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private PreparedStatement prepare(String sql, @Nullable Object[] parameters) throws SQLException {
    PreparedStatement statement = statements.get(sql);
    if (statement == null) {
      statement = connection.prepareStatement(sql);
      statements.put(sql, statement);
    }
    for (int i = 0; i < parameters.length; i++) {
      Object value = parameters[i];
      statement.setObject(
          i + 1, value instanceof Address address ? (Object) address.bits() : value);
    }
    return statement;
  }

  private Failure failure(SQLException e) {
    String problem =
        switch (SQLiteErrorCode.getErrorCode(e.getErrorCode())) {
          case SQLITE_NOTADB -> "it is not an SQLite database; give another --db";
          case SQLITE_CORRUPT -> "it is damaged; remove it and index again";
          case SQLITE_CANTOPEN -> "it cannot be opened; check the folder and its permissions";
          case SQLITE_READONLY -> "it cannot be written; check its permissions and its folder's";
          case SQLITE_FULL -> "the disk is full";
          case SQLITE_BUSY -> "another process keeps it locked";
          default -> e.getMessage();
        };
    return new Failure("cannot use the database " + path + ": " + problem, e);
  }
}
