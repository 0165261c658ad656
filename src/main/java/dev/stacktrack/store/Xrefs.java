package dev.stacktrack.store;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.apache.commons.text.similarity.LevenshteinDistance;

/** Questions to the static graph, by function. */
public final class Xrefs {
  /** What a query selects to make a {@link Function} of the row {@code f}. */
  static final String FUNCTION =
      "SELECT f.key, f.symbol, f.name, iif(f.linkage = 'external', NULL,"
          + " (SELECT module FROM inputs WHERE id = f.input)), f.address, f.dir, f.file, f.line";

  private static final int SUGGESTIONS = 5;

  /** How much a database holds. */
  public record Totals(long functions, long sites, long references) {}

  private final Database database;

  public Xrefs(Database database) {
    this.database = database;
  }

  public Totals totals() {
    return new Totals(
        database.number("SELECT count(*) FROM functions WHERE linkage <> 'external'"),
        database.number("SELECT count(*) FROM sites"),
        database.number("SELECT count(*) FROM refs"));
  }

  /**
   * The functions that a word names: by id, symbol, alias or source name. A source name takes in a
   * function's clones, and a C++ name needs no parameter list.
   */
  public List<Function> find(String word) {
    return database.query(
        FUNCTION
            + " FROM functions f WHERE f.id IN (SELECT node FROM functions WHERE id IN ("
            + "   SELECT id FROM functions WHERE key = ?1"
            + "   UNION SELECT id FROM functions WHERE symbol = ?1"
            + "   UNION SELECT id FROM functions WHERE name = ?1"
            + "   UNION SELECT id FROM functions WHERE name > ?1 || '(' AND name < ?1 || ')'"
            + "   UNION SELECT function FROM aliases WHERE symbol = ?1))"
            + " ORDER BY f.key",
        Xrefs::function,
        word);
  }

  /** As {@link #find}, but a word that names nothing is an error that says what might be meant. */
  public List<Function> require(String word, String where) {
    List<Function> found = find(word);
    if (!found.isEmpty()) {
      return found;
    }
    if (database.number("SELECT count(*) FROM inlined WHERE name = ?", word) > 0) {
      throw new Failure(
          word
              + " was inlined wherever it is used, so "
              + where
              + " has no such function; name a"
              + " function that calls it, or build with -fno-inline");
    }
    throw new Failure(where + " has no function " + word + suggest(word, names("")));
  }

  /** The source names and aliases that start with a prefix. */
  public List<String> names(String prefix) {
    return database.query(
        "SELECT name FROM functions WHERE substr(name, 1, length(?1)) = ?1"
            + " UNION SELECT symbol FROM aliases WHERE substr(symbol, 1, length(?1)) = ?1",
        row -> row.getString(1),
        prefix);
  }

  /** The end of a message: "; did you mean a, b?", or nothing if no name is near. */
  public static String suggest(String word, Collection<String> names) {
    int limit = Math.max(1, Math.min(3, word.length() / 3 + (word.length() > 3 ? 1 : 0)));
    LevenshteinDistance distance = new LevenshteinDistance(limit);
    String wanted = word.toLowerCase(Locale.ROOT);
    Map<String, Integer> near = new HashMap<>();
    for (String name : names) {
      String plain = name.toLowerCase(Locale.ROOT).split("\\(", 2)[0];
      int edits = distance.apply(wanted, plain);
      if (edits >= 0) {
        near.put(name, edits);
      } else if (wanted.length() > 2 && plain.contains(wanted)) {
        near.put(name, limit + plain.length() - wanted.length());
      }
    }
    List<String> best =
        near.entrySet().stream()
            .sorted(Map.Entry.<String, Integer>comparingByValue().thenComparing(Map.Entry::getKey))
            .limit(SUGGESTIONS)
            .map(Map.Entry::getKey)
            .toList();
    return best.isEmpty() ? "" : "; did you mean " + String.join(", ", best) + "?";
  }

  /** The ids of the functions that one calls or jumps to. */
  public List<String> callees(Function caller) {
    return database.query(
        "SELECT callee FROM xrefs WHERE caller = ?", row -> row.getString(1), caller.id());
  }

  /** The ids of the functions that call or jump to one. */
  public List<String> callers(Function callee) {
    return database.query(
        "SELECT caller FROM xrefs WHERE callee = ?", row -> row.getString(1), callee.id());
  }

  public Set<String> buildIds() {
    return new HashSet<>(
        database.query(
            "SELECT build_id FROM inputs WHERE build_id IS NOT NULL", row -> row.getString(1)));
  }

  /** The whole graph. Callees are in the order of their first sites. */
  public CallGraph graph() {
    CallGraph graph = new CallGraph();
    Map<Long, Integer> numbers = new HashMap<>();
    // Definitions come first, so that a function which is also imported keeps its place in the
    // source.
    database.forEach(
        FUNCTION + ", f.id FROM functions f ORDER BY f.node <> f.id, f.id",
        row -> numbers.put(row.getLong(9), graph.add(function(row))));
    database.forEach(
        "SELECT caller, callee, kind = 'tail' FROM sites ORDER BY rowid",
        row -> {
          int caller = requireNonNull(numbers.get(row.getLong(1)));
          Integer callee = numbers.get(row.getLong(2));
          if (callee == null) {
            graph.addPointerSite(caller);
          } else {
            graph.link(caller, callee, row.getBoolean(3));
          }
        });
    return graph;
  }

  static Function function(ResultSet row) throws SQLException {
    Address address = row.getObject(5) == null ? null : new Address(row.getLong(5));
    String file = row.getString(7);
    return new Function(
        row.getString(1),
        row.getString(2),
        row.getString(3),
        row.getString(4),
        address,
        file == null ? null : new SourceLocation(row.getString(6), file, row.getInt(8)));
  }
}
