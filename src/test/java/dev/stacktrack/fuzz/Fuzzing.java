package dev.stacktrack.fuzz;

import java.io.IOException;
import java.nio.file.Path;

/** What {@code scripts/fuzz} gives to Jazzer. */
public final class Fuzzing {
  private Fuzzing() {}

  public static void fuzzerTestOneInput(byte[] data) throws IOException {
    var unused =
        Parser.valueOf(System.getProperty("parser"))
            .accepts(data, Path.of("").toAbsolutePath().resolve("work"));
  }
}
