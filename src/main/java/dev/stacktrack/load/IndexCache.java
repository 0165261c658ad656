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
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestInputStream;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.zip.CRC32;

/** An image's own database, made on first use and found again by build id. */
public final class IndexCache {
  /**
   * Raise this when the index of an unchanged image would come out differently, or the schema
   * changes.
   */
  private static final int REVISION = 2;

  private IndexCache() {}

  public static Database open(Image image, Messages messages) {
    ElfLoader.warnIfStripped(image, messages);
    String stem = stem(image);
    // An index that lacks source locations for want of libdw is no match once libdw is there.
    if (filesOf(stem + ".").isEmpty() && image.debug().hasDwarf() && !DwarfFile.isAvailable()) {
      stem += "-no-lines";
    }
    for (File file : filesOf(stem + ".")) {
      Optional<Database> found = openIfWhole(file, true);
      if (found.isPresent()) {
        return found.get();
      }
      if (file.delete()) {
        messages.say("the cached index of " + image.module() + " is unusable, and is made again");
      }
    }
    List<Unit> units = List.of(ElfLoader.load(image, null, messages));
    Path folder = CacheFolder.named("index");
    try (AtomicFile fresh = AtomicFile.at(folder.resolve(stem))) {
      Database.change(
          fresh.draft(),
          database -> {
            database.inTransaction(() -> new UnitTables(database).add(units, messages));
            return true;
          });
      Path file = folder.resolve(stem + ending(fresh.draft()));
      fresh.commitAs(file);
      return Database.open(file);
    } finally {
      messages.endProgress();
    }
  }

  /** The fullest index of a build, whether or not its image is still there. */
  public static Optional<Database> find(String buildId) {
    return filesOf(buildId + "-").stream()
        .max(
            Comparator.comparing((File file) -> file.getName().contains("-r" + REVISION))
                .thenComparingLong(File::length))
        .flatMap(file -> openIfWhole(file, isChecksummed(file)));
  }

  private static List<File> filesOf(String prefix) {
    File[] files =
        CacheFolder.named("index")
            .toFile()
            .listFiles((folder, name) -> name.startsWith(prefix) && name.endsWith(".db"));
    return files == null ? List.of() : List.of(files);
  }

  /** Those of the first schema are not, and may be all that is left of a traced image. */
  private static boolean isChecksummed(File file) {
    return file.getName().indexOf('.') != file.getName().lastIndexOf('.');
  }

  private static Optional<Database> openIfWhole(File file, boolean bySum) {
    try {
      return !bySum || file.getName().endsWith(ending(file.toPath()))
          ? Optional.of(Database.open(file.toPath()))
          : Optional.empty();
    } catch (Failure unusable) {
      return Optional.empty();
    }
  }

  /**
   * A name ends with its file's checksum: SQLite notices little damage, and that only when it reads
   * the page.
   */
  private static String ending(Path file) {
    try (FileChannel channel = FileChannel.open(file)) {
      CRC32 sum = new CRC32();
      for (ByteBuffer chunk = ByteBuffer.allocateDirect(1 << 18);
          channel.read(chunk) > 0;
          chunk.clear()) {
        sum.update(chunk.flip());
      }
      return "." + Long.toHexString(sum.getValue()) + ".db";
    } catch (IOException e) {
      throw Failure.of("read", file, e);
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
