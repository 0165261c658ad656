package dev.stacktrack.base;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A private folder that goes, with all in it, when it is closed. */
public final class ScratchFolder implements AutoCloseable {
  private final Path path;

  private ScratchFolder(Path path) {
    this.path = path;
  }

  /** Starts empty, whatever was at that path. */
  public static ScratchFolder at(Path path) {
    ScratchFolder folder = new ScratchFolder(path);
    folder.close();
    try {
      Files.createDirectory(path);
    } catch (IOException e) {
      throw Failure.of("make", path, e);
    }
    return folder;
  }

  public static ScratchFolder create() {
    Path parent = Path.of(System.getenv().getOrDefault("TMPDIR", "/tmp")).toAbsolutePath();
    try {
      return new ScratchFolder(Files.createTempDirectory(parent, "stacktrack-"));
    } catch (IOException e) {
      throw Failure.of("make a folder in", parent, e);
    }
  }

  public Path path() {
    return path;
  }

  @Override
  public void close() {
    if (!Files.exists(path)) {
      return;
    }
    try (Stream<Path> all = Files.walk(path)) {
      for (Path each : all.sorted(Comparator.reverseOrder()).toList()) {
        Files.deleteIfExists(each);
      }
    } catch (IOException e) {
      throw Failure.of("remove", path, e);
    }
  }
}
