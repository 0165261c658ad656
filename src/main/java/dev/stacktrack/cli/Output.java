package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Printable;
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

/** Results, on standard output or in a file. */
final class Output {
  /** Writes a result. */
  interface Text {
    void writeTo(Writer out) throws IOException;
  }

  private Output() {}

  static void print(Text text) {
    try {
      write(text, new FileOutputStream(FileDescriptor.out));
    } catch (IOException e) {
      // A reader such as `head` has had enough.
      if (!String.valueOf(e.getMessage()).contains("Broken pipe")) {
        throw Failure.of("write", "standard output", e);
      }
    }
  }

  static void printLines(Collection<String> lines) {
    print(
        out -> {
          for (String line : lines) {
            out.write(Printable.of(line) + "\n");
          }
        });
  }

  /** Writes a file whole or not at all, and never over one that the result is made from. */
  static void save(Path file, List<Path> inputs, Text text) {
    refuseToOverwrite(file, inputs);
    AtomicFile.write(file, bytes -> write(text, bytes));
  }

  static void refuseToOverwrite(Path file, List<Path> inputs) {
    try {
      for (Path input : inputs) {
        if (Files.isRegularFile(file) && Files.isSameFile(file, input)) {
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
