package dev.stacktrack.base;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** Finds and runs other programs. No shell stands between. */
public final class Tools {
  private Tools() {}

  /** Looks a program up as a shell would: on {@code PATH}, unless its name has a slash. */
  public static Optional<Path> find(String name) {
    if (name.contains("/")) {
      return Optional.of(Path.of(name)).filter(Tools::isProgram);
    }
    return Arrays.stream(System.getenv().getOrDefault("PATH", "/usr/bin:/bin").split(":", -1))
        .map(folder -> Path.of(folder.isEmpty() ? "." : folder, name))
        .filter(Tools::isProgram)
        .findFirst();
  }

  public static Path require(String name, String debianPackage) {
    return find(name)
        .orElseThrow(
            () ->
                new Failure(
                    name + " was not found; install it (Debian's package " + debianPackage + ")"));
  }

  /** Runs a command to its end, and gives what it printed. Fails unless it succeeds. */
  public static String output(Path folder, String... command) {
    return output(folder, () -> {}, command);
  }

  /** As {@link #output(Path, String...)}, and calls {@code tick} now and then meanwhile. */
  public static String output(Path folder, Runnable tick, String... command) {
    Ended ended = run(folder, tick, List.of(command));
    if (ended.status != 0) {
      throw new Failure(String.join(" ", command) + " failed:\n" + ended.printed.strip());
    }
    return ended.printed;
  }

  /** How a command ended, and what it printed on both of its streams. */
  public record Ended(int status, String printed) {}

  /** As {@link #output(Path, Runnable, String...)}, whatever the status. */
  public static Ended run(Path folder, Runnable tick, List<String> command) {
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectInput(new File("/dev/null"))
            .redirectErrorStream(true);
    builder.environment().put("LC_ALL", "C");
    try {
      Process process = builder.start();
      CompletableFuture<String> text = Background.compute(command.get(0), () -> readAll(process));
      while (Background.await(text, Duration.ofMillis(200)).isEmpty()) {
        tick.run();
      }
      return new Ended(Background.await(process.onExit()).exitValue(), Background.await(text));
    } catch (IOException e) {
      throw Failure.of(
          "run", command.get(0), e.getCause() instanceof IOException cause ? cause : e);
    }
  }

  private static String readAll(Process process) {
    try (InputStream in = process.getInputStream()) {
      return new String(in.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static boolean isProgram(Path path) {
    return Files.isRegularFile(path) && Files.isExecutable(path);
  }
}
