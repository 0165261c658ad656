package dev.stacktrack.image;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.load.Indexer;
import dev.stacktrack.testing.InWorkspace;
import java.io.IOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.Test;

class DamagedElfTest extends InWorkspace {
  @Test
  void anImageWithRandomBytesChangedIsIndexedOrRefusedInWords() throws IOException {
    byte[] whole = Files.readAllBytes(here.compile("demo.c -O2 -g0"));
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 300; round++) {
      byte[] damaged = whole.clone();
      for (int change = 0; change < 12; change++) {
        // The header, and the tables at the end of the file.
        int at =
            random.nextInt(40) == 0 ? random.nextInt(64) : whole.length - 1 - random.nextInt(4000);
        damaged[at] = (byte) random.nextInt();
      }
      try {
        Indexer.index(
            List.of(Files.write(here.path("image" + round), damaged)),
            here.path(round + ".db"),
            Messages.NONE);
      } catch (Failure e) {
        assertThat(e).hasMessageContaining("image" + round);
        refused++;
      }
    }
    assertThat(refused).isBetween(1, 299);
  }
}
