package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.Background;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A process that a test started. Every wait is for an event; the limit only ends a hung test. */
public final class Running implements AutoCloseable {
  public static final Duration HUNG = Duration.ofSeconds(Long.getLong("hung.seconds", 600));

  /** How a process ended. */
  public record Result(int status, String out, String err) {
    public Result succeeded() {
      assertThat(status).as("exit status; it said:%n%s", err).isZero();
      return this;
    }

    public List<String> lines() {
      return out.lines().toList();
    }
  }

  private final Process process;
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final CompletableFuture<Boolean> outClosed;
  private final CompletableFuture<String> err;
  private int consumed;
  private boolean ended;

  public Running(ProcessBuilder command) {
    try {
      process = command.start();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    outClosed = Background.compute("out", this::collect);
    err = Background.compute("err", () -> new String(drain(process.getErrorStream()), UTF_8));
  }

  public static Running start(Path folder, Object... command) {
    return new Running(new ProcessBuilder(words(command)).directory(folder.toFile()));
  }

  /** Runs a tool that must succeed. */
  public static Result tool(Path folder, Object... command) {
    return start(folder, command).finish().succeeded();
  }

  /** Flattens lists, and turns all else into text. */
  public static List<String> words(Object... items) {
    List<String> words = new ArrayList<>();
    for (Object item : items) {
      words.addAll(item instanceof List<?> list ? words(list.toArray()) : List.of(item.toString()));
    }
    return words;
  }

  public ProcessHandle handle() {
    return process.toHandle();
  }

  public void type(String text) {
    try {
      process.getOutputStream().write(text.getBytes(UTF_8));
      process.getOutputStream().flush();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public void signal(String name) {
    signal(name, process.pid());
  }

  public static void signal(String name, long pid) {
    tool(Path.of("."), "sh", "-c", "kill -s " + name + " " + pid);
  }

  /** With SIGKILL. All that it started must then end by itself. */
  public void killAndAwaitItsHelpers() {
    List<ProcessHandle> helpers = process.descendants().toList();
    signal("KILL");
    assertThat(Background.await(process.onExit(), HUNG)).isPresent();
    helpers.forEach(Processes::awaitEnd);
  }

  /** Waits until it has a descendant that runs such a program. */
  public ProcessHandle awaitHelper(String name) {
    return Processes.await(
        () ->
            process
                .descendants()
                .filter(each -> each.info().command().orElse("").endsWith("/" + name))
                .findFirst());
  }

  /** Waits for output that matches, after what the last wait matched. */
  public synchronized Matcher await(String regex) {
    long deadline = System.nanoTime() + HUNG.toNanos();
    while (true) {
      Matcher found = Pattern.compile(regex).matcher(out.toString(UTF_8));
      if (found.find(consumed)) {
        consumed = found.end();
        return found;
      }
      if (ended || System.nanoTime() > deadline) {
        throw new AssertionError("no " + regex + " in:\n" + out.toString(UTF_8) + err.getNow(""));
      }
      try {
        wait(HUNG.toMillis());
      } catch (InterruptedException e) {
        throw new AssertionError(e);
      }
    }
  }

  /** Closes its input, and waits for its end. */
  public Result finish() {
    try {
      process.getOutputStream().close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    try {
      assertThat(Background.await(process.onExit(), HUNG)).as("its end").isPresent();
      assertThat(Background.await(outClosed, HUNG)).as("the end of its output").isPresent();
      return new Result(
          process.exitValue(), out.toString(UTF_8), Background.await(err, HUNG).orElseThrow());
    } finally {
      close();
    }
  }

  @Override
  public void close() {
    process.descendants().forEach(ProcessHandle::destroyForcibly);
    process.destroyForcibly();
  }

  private boolean collect() {
    byte[] buffer = new byte[8192];
    try (InputStream in = process.getInputStream()) {
      for (int n; (n = in.read(buffer)) > 0; ) {
        synchronized (this) {
          out.write(buffer, 0, n);
          notifyAll();
        }
      }
    } catch (IOException killed) {
      // The test closed it.
    }
    synchronized (this) {
      ended = true;
      notifyAll();
    }
    return true;
  }

  private static byte[] drain(InputStream stream) {
    try (stream) {
      return stream.readAllBytes();
    } catch (IOException killed) {
      return new byte[0];
    }
  }
}
