package dev.stacktrack.load;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.image.DwarfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.UnitTables;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;

/** An image's own database, made on first use and found again by build id. */
public final class IndexCache {
  /** Raise this when the index of an unchanged image would come out differently. */
  private static final int REVISION = 2;

  private IndexCache() {}

  public static Database open(Image image, Messages messages) {
    ElfLoader.warnIfStripped(image, messages);
    String stem = stem(image);
    Path folder = CacheFolder.named("index");
    Path file = folder.resolve(stem + ".db");
    // An index that lacks source locations for want of libdw is no match once libdw is there.
    if (!Files.exists(file) && image.debug().hasDwarf() && !DwarfFile.isAvailable()) {
      file = folder.resolve(stem + "-no-lines.db");
    }
    if (Files.exists(file)) {
      try {
        return Database.open(file);
      } catch (Failure unusable) {
        messages.say("the cached index of " + image.module() + " is unusable, and is made again");
      }
    }
    List<Unit> units = List.of(ElfLoader.load(image, null, messages));
    try (AtomicFile fresh = AtomicFile.at(file)) {
      Database.change(
          fresh.draft(),
          database -> {
            database.inTransaction(() -> new UnitTables(database).add(units, messages));
            return true;
          });
      fresh.commit();
    } finally {
      messages.endProgress();
    }

    return Database.open(file);
  }

  /** The fullest index of a build, whether or not its image is still there. */
  public static Optional<Database> find(String buildId) {
    File[] files =
        CacheFolder.named("index")
            .toFile()
            .listFiles((folder, name) -> name.startsWith(buildId + "-") && name.endsWith(".db"));
    try {
      return Arrays.stream(Objects.requireNonNullElse(files, new File[0]))
          .max(
              Comparator.comparing((File file) -> file.getName().contains("-r" + REVISION))
                  .thenComparingLong(File::length))
          .map(file -> Database.open(file.toPath()));
    } catch (Failure unusable) {
      return Optional.empty();
    }
  }

  /** Stripping keeps the build id, and the index holds the module's name, so both count too. */
  private static String stem(Image image) {
    String id = image.buildId().orElseGet(() -> digest(image.path()));
    try {
      long symbols = Files.size(image.debug().path());
      return id
          + "-"
          + Long.toHexString(symbols * 31 + image.module().hashCode())
          + "-r"
          + REVISION;
    } catch (IOException e) {
      throw Failure.of("read", image.debug().path(), e);
    }
  }

  private static String digest(Path file) {
    try (DigestInputStream in =
        new DigestInputStream(Files.newInputStream(file), MessageDigest.getInstance("SHA-256"))) {
      in.transferTo(OutputStream.nullOutputStream());
      return HexFormat.of().formatHex(in.getMessageDigest().digest());
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
