package dev.stacktrack.load;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Messages;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Linker;
import dev.stacktrack.store.Xrefs;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** Puts inputs into a database: all of them or, if one fails, none. */
public final class Indexer {
  private Indexer() {}

  public static Xrefs.Totals index(List<Path> inputs, Path database, Messages messages) {
    List<Image> images = inputs.stream().map(Image::open).toList();
    images.forEach(image -> warnIfStripped(image, messages));
    if (Files.exists(database)) {
      return fill(database, images, messages);
    }
    try (AtomicFile file = AtomicFile.at(database)) {
      Xrefs.Totals totals = fill(file.draft(), images, messages);
      file.commit();
      return totals;
    }
  }

  static Xrefs.Totals fill(Path file, List<Image> images, Messages messages) {
    try (Database database = Database.openOrCreate(file)) {
      database.inTransaction(
          () -> {
            images.forEach(image -> ElfLoader.load(image, database, messages));
            Linker.link(database);
          });
      return new Xrefs(database).totals();
    } finally {
      messages.endProgress();
    }
  }

  static void warnIfStripped(Image image, Messages messages) {
    if (image.isStripped()) {
      messages.say(
          "warning: "
              + image.lackOfSymbols()
              + ". Until then, its functions are found by .eh_frame, and most are named by address");
    }
  }
}
