package dev.stacktrack.cli;

import dev.stacktrack.base.Failure;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.store.Database;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** Where a command finds the static graph. */
final class GraphOptions {
  static final String DEFAULT_DATABASE = "stacktrack.db";

  @Option(
      names = "--db",
      paramLabel = "FILE",
      description = "The database; default " + DEFAULT_DATABASE + ".")
  private @Nullable Path database;

  @Option(
      names = "--image",
      paramLabel = "ELF",
      description = "An image instead, indexed on first use.")
  private @Nullable Path image;

  boolean isGiven() {
    return image != null || database != null;
  }

  Database open() {
    if (image != null && database != null) {
      throw new Failure("give --db or --image, not both");
    }
    return image != null
        ? IndexCache.open(Image.open(image), Terminal.ERRORS)
        : Database.open(source());
  }

  /** The file that the user named, for messages. */
  Path source() {
    return image != null ? image : database != null ? database : Path.of(DEFAULT_DATABASE);
  }
}
