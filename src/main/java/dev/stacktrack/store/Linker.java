package dev.stacktrack.store;

import dev.stacktrack.graph.Address;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Makes one graph of all inputs: gives each function its id, and each external one its definition.
 */
public final class Linker {
  private record Namesake(
      long row,
      String symbol,
      @Nullable String file,
      String address,
      String input,
      boolean external) {}

  private Linker() {}

  public static void link(Database database) {
    database.execute(
        """
        UPDATE functions SET key = symbol WHERE key <> symbol;
        UPDATE functions AS used SET node = coalesce(
            (SELECT min(id) FROM functions
              WHERE symbol = used.symbol AND linkage = 'global' AND input = used.input),
            (SELECT min(id) FROM functions WHERE symbol = used.symbol AND linkage = 'global'),
            (SELECT min(id) FROM aliases JOIN functions ON id = function
              WHERE aliases.symbol = used.symbol AND linkage = 'global'),
            (SELECT min(id) FROM functions WHERE symbol = used.symbol AND linkage = 'external'))
          WHERE linkage = 'external';
        """);
    namesakes(database).values().forEach(group -> tellApart(database, group));
    database.execute(
        """
        UPDATE functions AS used SET key = (SELECT key FROM functions WHERE id = used.node)
          WHERE node <> id;
        ANALYZE;
        """);
  }

  private static Map<String, List<Namesake>> namesakes(Database database) {
    return database
        .query(
            """
            SELECT functions.id, symbol, file, address, path, linkage = 'external'
            FROM functions JOIN inputs ON inputs.id = input
            WHERE node = functions.id AND symbol IN
              (SELECT symbol FROM functions WHERE node = id GROUP BY symbol HAVING count(*) > 1)
            """,
            row ->
                new Namesake(
                    row.getLong(1),
                    row.getString(2),
                    row.getString(3),
                    new Address(row.getLong(4)).toString(),
                    row.getString(5),
                    row.getBoolean(6)))
        .stream()
        .collect(Collectors.groupingBy(Namesake::symbol));
  }

  private static void tellApart(Database database, List<Namesake> group) {
    Map<String, Integer> uses = new HashMap<>();
    for (Namesake each : group) {
      uses.merge(String.valueOf(each.file()), 1, Integer::sum);
      uses.merge(each.address(), 1, Integer::sum);
    }
    for (Namesake each : group) {
      if (each.external()) {
        continue;
      }
      String mark = each.address();
      if (each.file() != null && uses.getOrDefault(each.file(), 0) == 1) {
        mark = each.file();
      } else if (uses.getOrDefault(mark, 0) > 1) {
        mark += "@" + each.input();
      }
      database.update(
          "UPDATE functions SET key = ? WHERE id = ?", each.symbol() + "@" + mark, each.row());
    }
  }
}
