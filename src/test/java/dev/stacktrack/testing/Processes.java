package dev.stacktrack.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * What /proc tells of processes that aren't the test's children. It sends no events, so it is
 * polled.
 */
public final class Processes {
  private Processes() {}

  public static <T> T await(Supplier<Optional<T>> look) {
    long deadline = System.nanoTime() + Running.HUNG.toNanos();
    while (true) {
      Optional<T> found = look.get();
      if (found.isPresent()) {
        return found.get();
      }
      assertThat(System.nanoTime()).as("the time to wait for a process").isLessThan(deadline);
      LockSupport.parkNanos(2_000_000);
    }
  }

  /** With no parent that reaps it, an orphan stays a zombie. */
  public static void awaitEnd(ProcessHandle process) {
    await(
        () ->
            Optional.of(status(process.pid()))
                .filter(status -> status.isEmpty() || status.contains("State:\tZ")));
  }

  /** Empty if it is gone. */
  public static String status(long pid) {
    try {
      return Files.readString(Path.of("/proc/" + pid + "/status"));
    } catch (IOException gone) {
      return "";
    }
  }

  /** The bytes of all that it has mapped from files as code. */
  public static byte[] codeOf(long pid) throws IOException {
    ByteArrayOutputStream all = new ByteArrayOutputStream();
    try (FileChannel memory = FileChannel.open(Path.of("/proc/" + pid + "/mem"))) {
      Matcher mapping =
          Pattern.compile("(?m)^(\\w+)-(\\w+) r-xp .* /")
              .matcher(Files.readString(Path.of("/proc/" + pid + "/maps")));
      while (mapping.find()) {
        long start = Long.parseLong(mapping.group(1), 16);
        ByteBuffer bytes =
            ByteBuffer.allocate((int) (Long.parseLong(mapping.group(2), 16) - start));
        assertThat(memory.read(bytes, start)).isEqualTo(bytes.capacity());
        all.write(bytes.array());
      }
    }
    return all.toByteArray();
  }
}
