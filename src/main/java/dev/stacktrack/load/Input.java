package dev.stacktrack.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.zip.GZIPInputStream;
import org.jspecify.annotations.Nullable;

/** A file to load, or a stream. One thread at a time may use it. */
final class Input {
  /** Raise this when an unchanged file would be loaded differently. */
  private static final int REVISION = 1;

  private static final int HEAD_BYTES = 1 << 16;

  private final Path path;
  private final boolean named;
  private final @Nullable Path compiledIn;
  private byte @Nullable [] piped;

  /**
   * Reads nothing yet.
   *
   * @param named false for one that was found in a folder, and may well be no input
   * @param compiledIn where its compiler ran, if that is known
   */
  Input(Path path, boolean named, @Nullable Path compiledIn) {
    this.path = path;
    this.named = named;
    this.compiledIn = compiledIn;
  }

  static Input of(String name, byte[] content) {
    Input input = new Input(Path.of(name), true, null);
    input.piped = content;
    return input;
  }

  Path path() {
    return path;
  }

  String fileName() {
    return String.valueOf(path.getFileName());
  }

  boolean isNamed() {
    return named;
  }

  boolean isFile() {
    return piped == null && Files.isRegularFile(path);
  }

  @Nullable Path compiledIn() {
    return compiledIn;
  }

  /** By which a database knows it. */
  String key() {
    try {
      return isFile() ? path.toRealPath().toString() : path.toString();
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
  }

  /** Changes when the file does, or one of those on which its graph depends. Null for a stream. */
  @Nullable String stamp(List<Path> others) {
    if (!isFile()) {
      return null;
    }
    StringBuilder stamp = new StringBuilder().append(REVISION).append(stampOf(path));
    others.forEach(other -> stamp.append(stampOf(other)));
    return stamp.toString();
  }

  /** The time of the last change of status, unlike that of modification, can't be set back. */
  private static String stampOf(Path file) {
    try {
      BasicFileAttributes facts = Files.readAttributes(file, BasicFileAttributes.class);
      java.nio.file.attribute.FileTime changed =
          (java.nio.file.attribute.FileTime) Files.getAttribute(file, "unix:ctime");
      return " "
          + facts.size()
          + ":"
          + facts.lastModifiedTime().to(TimeUnit.NANOSECONDS)
          + ":"
          + changed.to(TimeUnit.NANOSECONDS);
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }

  /** The beginning as UTF-8, a character for each byte. */
  String head() {
    return new String(TextFile.inUtf8(read(HEAD_BYTES)), ISO_8859_1);
  }

  /** All of it, unpacked if it is gzip's, and in UTF-8 if it is text. */
  byte[] bytes() {
    byte[] bytes = read((int) TextFile.LARGEST);
    if (bytes.length == TextFile.LARGEST) {
      throw TextFile.tooLarge(path);
    }
    return TextFile.inUtf8(bytes);
  }

  String text() {
    return TextFile.strict(bytes(), path);
  }

  Failure wrong(long line, String problem) {
    return Failure.at(path, line, problem);
  }

  private byte[] read(int most) {
    try {
      if (!isFile() && piped == null) {
        piped = TextFile.bytes(path);
      }
      byte[] start;
      if (piped != null) {
        start = piped.length > most ? Arrays.copyOf(piped, most) : piped;
      } else {
        start = new byte[(int) Math.min(most, Files.size(path))];
        try (InputStream in = Files.newInputStream(path)) {
          // In pieces, as each is copied through a native buffer of its size.
          int filled = 0;
          for (int n = 1; n > 0 && filled < start.length; filled += n) {
            n = in.readNBytes(start, filled, Math.min(HEAD_BYTES, start.length - filled));
          }
        }
      }
      if (start.length < 2 || start[0] != 0x1f || start[1] != (byte) 0x8b) {
        return start;
      }
      try (InputStream packed =
              piped != null ? new ByteArrayInputStream(piped) : Files.newInputStream(path);
          InputStream in = new GZIPInputStream(packed, HEAD_BYTES)) {
        return in.readNBytes(most);
      }
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
  }
}
