package dev.stacktrack.fuzz;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Damaged input is read or refused in words, by every parser. The selectors take standard input
 * over.
 */
@Isolated
class ParsersTest extends InWorkspace {
  private static final int ROUNDS = 300;

  @ParameterizedTest
  @EnumSource
  void damagedInputIsReadOrRefused(Parser parser) throws IOException {
    byte[] good = Seeds.of(parser, here);
    Path folder = Files.createDirectory(here.path("work"));
    assertThat(parser.accepts(good, folder)).isTrue();
    // scripts/fuzz starts from these.
    Files.write(
        Files.createDirectories(Workspace.PROJECT.resolve("target/fuzz/" + parser + "/inputs"))
            .resolve("seed"),
        good);
    for (int seed = 0; seed < ROUNDS; seed++) {
      byte[] bad = damaged(good, new Random(seed));
      assertThatCode(
              () -> assertTimeoutPreemptively(Running.HUNG, () -> parser.accepts(bad, folder)))
          .as("seed %d", seed)
          .doesNotThrowAnyException();
    }
  }

  @Test
  void aSeparatorLineThatEndsInAVerticalTabIsNoTable() throws IOException {
    assertThat(
            Parser.CSV.accepts(
                "sep=;\13a;b;\"\"c d".getBytes(ISO_8859_1),
                Files.createDirectory(here.path("work"))))
        .isFalse();
  }

  /** A long run of one piece makes deep nesting, and overflows a regular expression's stack. */
  private static byte[] damaged(byte[] good, Random random) {
    StringBuilder text = new StringBuilder(new String(good, ISO_8859_1));
    for (int changes = 1 + random.nextInt(4); changes > 0 && text.length() > 0; changes--) {
      int at = random.nextInt(text.length());
      int end = Math.min(text.length(), at + 1 + random.nextInt(1 + random.nextInt(12)));
      switch (random.nextInt(20)) {
        case 0 -> text.setLength(at);
        case 1, 2 -> text.insert(at, text.substring(at, end).repeat(20_000));
        case 3, 4, 5, 6 -> text.delete(at, end);
        case 7, 8, 9, 10 -> text.insert(random.nextInt(text.length()), text.substring(at, end));
        case 11, 12 -> text.insert(at, "99999999999999999999");
        default ->
            text.setCharAt(
                at,
                random.nextBoolean()
                    ? (char) random.nextInt(256)
                    : text.charAt(random.nextInt(text.length())));
      }
    }
    return text.toString().getBytes(ISO_8859_1);
  }
}
