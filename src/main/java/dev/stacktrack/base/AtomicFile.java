package dev.stacktrack.base;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;

/** A file that appears whole or not at all: it is written beside its place, and then renamed. */
public final class AtomicFile implements AutoCloseable {
  /** Writes a file's content. */
  public interface Content {
    void writeTo(OutputStream out) throws IOException;
  }

  private final Path destination;
  private final Path draft;

  private AtomicFile(Path destination, Path draft) {
    this.destination = destination;
    this.draft = draft;
  }

  /** Creates the draft, so that a place that can't be written shows before any long work. */
  public static AtomicFile at(Path path) {
    try {
      if (Files.isDirectory(path)) {
        throw new Failure("cannot write " + path + ": it is a folder; name a file");
      }
      if (Files.exists(path) && !Files.isRegularFile(path)) {
        // A device or a pipe, such as /dev/null: renaming over it would destroy it.
        return new AtomicFile(path, path);
      }
      Path destination = Files.exists(path) ? path.toRealPath() : path.toAbsolutePath();
      Path draft =
          destination.resolveSibling(
              ".stacktrack-" + ProcessHandle.current().pid() + "-" + System.nanoTime() + ".part");
      Files.createFile(draft).toFile().deleteOnExit();
      return new AtomicFile(destination, draft);
    } catch (IOException e) {
      throw Failure.of("write", path, e);
    }
  }

  public static void write(Path path, Content content) {
    try (AtomicFile file = at(path)) {
      file.commit(content);
    }
  }

  /** The file to fill before {@link #commit()}. */
  public Path draft() {
    return draft;
  }

  public void commit(Content content) {
    try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(draft), 1 << 16)) {
      content.writeTo(out);
    } catch (IOException e) {
      throw Failure.of("write", destination, e);
    }
    commit();
  }

  public void commit() {
    commitAs(destination);
  }

  /** Under another name in the same folder. */
  public void commitAs(Path name) {
    if (draft.equals(destination)) {
      return;
    }
    try {
      try (FileChannel channel = FileChannel.open(draft, StandardOpenOption.WRITE)) {
        channel.force(false);
      }
      Files.move(draft, name, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw Failure.of("write", destination, e);
    }
  }

  /** As {@link #commit()}, unless a file has appeared in its place. */
  public boolean commitIfAbsent() {
    try {
      Files.createLink(destination, draft);
    } catch (FileAlreadyExistsException e) {
      return false;
    } catch (IOException | UnsupportedOperationException noLinks) {
      commit();
    }
    return true;
  }

  @Override
  public void close() {
    try {
      if (!draft.equals(destination)) {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw Failure.of("remove", draft, e);
    }
  }
}
