package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Child;
import dev.stacktrack.base.Tools;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Rust's two manglings, as binutils' c++filt reads them. Without it, symbols stay as they are. */
final class RustNames {
  private static final Pattern MANGLED =
      Pattern.compile("_R[A-Z][\\w.$]+|_ZN[\\w.$]+17h\\p{XDigit}{16}E");

  /** c++filt cuts a word at twice this, and one that filled the pipe would block it. */
  private static final int LONGEST = 16_000;

  /** One process answers a line for each line, and ends with our end of its input. */
  private static final class Filter {
    static final @Nullable Child PROCESS =
        Tools.find("c++filt")
            .map(tool -> Child.start(tool, List.of("--format=rust", "--no-verbose"), false))
            .orElse(null);
    static final @Nullable BufferedReader ANSWERS =
        PROCESS == null ? null : new BufferedReader(new InputStreamReader(PROCESS.output(), UTF_8));
  }

  private RustNames() {}

  static synchronized Optional<String> demangle(String symbol) {
    boolean likely = symbol.startsWith("_R") || symbol.endsWith("E");
    if (!likely
        || symbol.length() > LONGEST
        || !MANGLED.matcher(symbol).matches()
        || Filter.PROCESS == null
        || Filter.ANSWERS == null) {
      return Optional.empty();
    }
    try {
      Filter.PROCESS.input().write((symbol + "\n").getBytes(UTF_8));
      return Optional.ofNullable(Filter.ANSWERS.readLine());
    } catch (IOException gone) {
      return Optional.empty();
    }
  }
}
