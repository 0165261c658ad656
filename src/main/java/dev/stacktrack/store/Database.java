package dev.stacktrack.store;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteOpenMode;

/** A connection to a cross-reference database of the current schema. */
public final class Database implements AutoCloseable {
  private static final int BUSY_MILLISECONDS = 60_000;
  private static final int APPLICATION_ID_OFFSET = 68;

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

  /** {@code address} is the driver's; {@code path} is what messages call it. */
  private Database(Path path, String address, SQLiteOpenMode mode) {
    this.path = path;
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout(BUSY_MILLISECONDS);
    config.setGetGeneratedKeys(false);
    config.setReadOnly(mode == SQLiteOpenMode.READONLY);
    if (mode == SQLiteOpenMode.READWRITE) {
      config.resetOpenMode(SQLiteOpenMode.CREATE);
    }
    try {
      connection = config.createConnection("jdbc:sqlite:" + address);
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** As a URI, so that a "?" or "%" in the path stays part of it. */
  private static String addressOf(Path file) {
    return file.toAbsolutePath().toUri().toString();
  }

  /** Whether a file is a database of ours, of whichever schema. */
  public static boolean isOurs(Path file) {
    if (!Files.isRegularFile(file)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(file)) {
      byte[] head = in.readNBytes(APPLICATION_ID_OFFSET + Integer.BYTES);
      return head.length > APPLICATION_ID_OFFSET + Integer.BYTES - 1
          && ByteBuffer.wrap(head).getInt(APPLICATION_ID_OFFSET) == Migrations.APPLICATION_ID;
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }

  /** Loads SQLite's native code, so that a command can do other things meanwhile. */
  public static void preload() {
    try {
      new SQLiteConfig().createConnection("jdbc:sqlite::memory:").close();
    } catch (SQLException e) { // Opening a real database will report it.
    }
  }

  /**
   * Opens a database that exists, and migrates it if it is of an older schema: in memory, if it
   * can't be written.
   */
  public static Database open(Path path) {
    if (!Files.exists(path)) {
      throw new Failure(
          "there is no database "
              + path
              + "; make it with `stacktrack index`, or give --db or --image");
    }
    try {
      return migrated(new Database(path, addressOf(path), SQLiteOpenMode.READWRITE), false);
    } catch (Failure e) {
      if (!(e.getCause() instanceof SQLException cause)
          || cause.getErrorCode() != SQLiteErrorCode.SQLITE_READONLY.code) {
        throw e;
      }
    }
    Database copy = new Database(path, ":memory:", SQLiteOpenMode.CREATE);
    try {
      copy.connection
          .unwrap(org.sqlite.SQLiteConnection.class)
          .getDatabase()
          .restore("main", addressOf(path), null);
    } catch (SQLException e) {
      throw copy.failure(e);
    }
    return migrated(copy, false);
  }

  static Database openForeign(Path path) {
    return new Database(path, addressOf(path), SQLiteOpenMode.READONLY);
  }

  /**
   * Works on a database. If there is none, it appears once the work is done, and not if it fails.
   */
  public static <T> T change(Path path, java.util.function.Function<Database, T> work) {
    if (!Files.exists(path)) {
      try (AtomicFile file = AtomicFile.at(path)) {
        T result = on(path, file.draft(), work);
        if (file.commitIfAbsent()) {
          return result;
        }
      }
      // Another process made it meanwhile.
    }
    return on(path, path, work);
  }

  private static <T> T on(Path path, Path file, java.util.function.Function<Database, T> work) {
    try (Database database =
        migrated(new Database(path, addressOf(file), SQLiteOpenMode.CREATE), true)) {
      return work.apply(database);
    }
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

  /** Filling empty tables and then indexing them is faster than keeping the indexes up. */
  void withoutIndexes(Runnable work) {
    Map<String, String> indexes = new LinkedHashMap<>();
    forEach(
        "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND sql IS NOT NULL",
        row -> indexes.put(row.getString(1), row.getString(2)));
    indexes.keySet().forEach(name -> execute("DROP INDEX \"" + name.replace("\"", "\"\"") + "\""));
    work.run();
    indexes.values().forEach(this::execute);
  }

  Failure damaged() {
    return failure(new SQLException("", "", SQLiteErrorCode.SQLITE_CORRUPT.code));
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
