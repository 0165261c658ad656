package dev.stacktrack.image;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;

/**
 * Finds an image's <a
 * href="https://sourceware.org/gdb/current/onlinedocs/gdb.html/Separate-Debug-Files.html">separate
 * debug file</a>, by build id and by debuglink. A file of another build is passed over.
 */
final class DebugFiles {
  /** Further folders to search, apart from /usr/lib/debug, with colons between them. */
  static final String FOLDERS_VARIABLE = "STACKTRACK_DEBUG_DIRS";

  private DebugFiles() {}

  static Optional<ElfFile> find(ElfFile image) {
    return byBuildId(image).or(() -> byLink(image));
  }

  private static Optional<ElfFile> byBuildId(ElfFile image) {
    Optional<String> id = idOf(image);
    if (id.isEmpty()) {
      return Optional.empty();
    }
    String name = ".build-id/" + id.get().substring(0, 2) + "/" + id.get().substring(2) + ".debug";
    return readable(folders().stream().map(folder -> folder.resolve(name)))
        .filter(candidate -> idOf(candidate).equals(id))
        .findFirst();
  }

  private static Optional<ElfFile> byLink(ElfFile image) {
    ByteBuffer link = image.section(".gnu_debuglink").map(image::bytes).orElse(null);
    if (link == null || link.limit() <= Integer.BYTES) {
      return Optional.empty();
    }
    String name = image.string(link, 0);
    long checksum = Integer.toUnsignedLong(link.getInt(link.limit() - Integer.BYTES));
    Path home = requireNonNull(image.path().toAbsolutePath().getParent());
    List<Path> places = new ArrayList<>(List.of(home, home.resolve(".debug")));
    folders().forEach(folder -> places.add(Path.of(folder.toString(), home.toString())));
    return readable(places.stream().map(place -> place.resolve(name)))
        .filter(ElfFile::hasSymbolTable)
        .filter(
            candidate ->
                idOf(image).isPresent()
                    ? idOf(candidate).equals(idOf(image))
                    : checksumOf(candidate.path()) == checksum)
        .findFirst();
  }

  private static Stream<ElfFile> readable(Stream<Path> candidates) {
    return candidates.filter(Files::isReadable).filter(ElfFile::isElf).map(ElfFile::open);
  }

  private static Optional<String> idOf(ElfFile file) {
    return file.buildId().map(ElfFile.BuildId::hex);
  }

  private static List<Path> folders() {
    String all = System.getenv().getOrDefault(FOLDERS_VARIABLE, "") + ":/usr/lib/debug";
    return Arrays.stream(all.split(":", -1)).filter(f -> !f.isEmpty()).map(Path::of).toList();
  }

  private static long checksumOf(Path file) {
    try (CheckedInputStream in = new CheckedInputStream(Files.newInputStream(file), new CRC32())) {
      in.transferTo(OutputStream.nullOutputStream());
      return in.getChecksum().getValue();
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }
}
