package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Printable;
import java.io.BufferedWriter;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.Writer;
import java.util.Collection;
import java.util.Locale;

/** Results, on standard output. */
final class Output {
  /** Writes a result. */
  interface Text {
    void writeTo(Writer out) throws IOException;
  }

  private Output() {}

  static void print(Text text) {
    try {
      Writer out =
          new BufferedWriter(
              new OutputStreamWriter(new FileOutputStream(FileDescriptor.out), UTF_8));
      text.writeTo(out);
      out.flush();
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

  /** "1 call", "2,500 calls". */
  static String count(long number, String noun) {
    return String.format(Locale.ROOT, "%,d %s%s", number, noun, number == 1 ? "" : "s");
  }
}
