package dev.stacktrack.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Results, on standard output or in a file. */
public final class Output {
  private static final int LONGEST_NAME = 200;

  /** Writes a result. */
  public interface Text {
    void writeTo(Writer out) throws IOException;
  }

  private Output() {}

  public static void print(Text text) {
    try {
      write(text, new FileOutputStream(FileDescriptor.out));
    } catch (IOException e) {
      // A reader such as `head` has had enough.
      if (!String.valueOf(e.getMessage()).contains("Broken pipe")) {
        throw Failure.of("write", "standard output", e);
      }
    }
  }

  public static void printLines(Collection<String> lines) {
    print(
        out -> {
          for (String line : lines) {
            out.write(Printable.of(line) + "\n");
          }
        });
  }

  /** To a file, or with none to standard output. */
  public static void send(@Nullable Path file, List<Path> inputs, Text text) {
    if (file == null) {
      print(text);
    } else {
      save(file, inputs, text);
    }
  }

  public static void makeFolder(Path folder) {
    try {
      Files.createDirectories(folder.toAbsolutePath());
    } catch (IOException e) {
      throw Failure.of("make the folder", folder, e);
    }
  }

  /**
   * A function's name as that of a file: with "%2F" for each slash, and cut with a hash if it is
   * long.
   */
  public static String fileName(String name) {
    String whole = Printable.of(name).replace("/", "%2F");
    return whole.getBytes(UTF_8).length <= LONGEST_NAME
        ? whole
        : whole.substring(0, whole.offsetByCodePoints(0, LONGEST_NAME / 4))
            + "-"
            + UUID.nameUUIDFromBytes(name.getBytes(UTF_8));
  }

  /** Writes a file whole or not at all, and never over one that the result is made from. */
  public static void save(Path file, List<Path> inputs, Text text) {
    refuseToOverwrite(file, inputs);
    AtomicFile.write(file, bytes -> write(text, bytes));
  }

  public static void refuseToOverwrite(Path file, List<Path> inputs) {
    try {
      for (Path input : inputs) {
        if (Files.isRegularFile(file) && Files.exists(input) && Files.isSameFile(file, input)) {
          throw new Failure("-o " + file + " would overwrite an input; name another file");
        }
      }
    } catch (IOException e) {
      throw Failure.of("write", file, e);
    }
  }

  private static void write(Text text, OutputStream bytes) throws IOException {
    Writer out = new BufferedWriter(new OutputStreamWriter(bytes, UTF_8));
    text.writeTo(out);
    out.flush();
  }
}
