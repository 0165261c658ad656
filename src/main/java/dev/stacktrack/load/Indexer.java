package dev.stacktrack.load;

import dev.stacktrack.base.Messages;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.UnitTables;
import dev.stacktrack.store.Xrefs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Puts inputs into a database: all of them or, if one fails, none. */
public final class Indexer {
  /** What the database holds now, and how many inputs were read, left as they were, and dropped. */
  public record Report(Xrefs.Totals totals, int read, int unchanged, int dropped) {}

  private Indexer() {}

  /** Takes files, folders and globs. What has gone from such a folder goes from the database. */
  public static Report index(List<Path> inputs, Path file, Messages messages) {
    return Database.change(
        file,
        database -> {
          UnitTables tables = new UnitTables(database);
          Map<String, String> stamps = tables.stamps();
          Loading.Result loaded = new Loading(stamps, messages).paths(inputs);
          List<String> gone =
              stamps.keySet().stream().filter(key -> isGone(Path.of(key), inputs)).toList();
          if (!gone.isEmpty() || !loaded.units().isEmpty()) {
            messages.progress(() -> "writing " + file);
            try {
              database.inTransaction(
                  () -> {
                    gone.forEach(tables::remove);
                    tables.add(loaded.units(), messages);
                  });
            } finally {
              messages.endProgress();
            }
          }
          return new Report(
              Xrefs.totals(database), loaded.units().size(), loaded.unchanged(), gone.size());
        });
  }

  private static boolean isGone(Path file, List<Path> inputs) {
    return file.isAbsolute()
        && !Files.exists(file)
        && inputs.stream().anyMatch(given -> Inputs.isWithin(file, given));
  }
}
