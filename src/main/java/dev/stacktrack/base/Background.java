package dev.stacktrack.base;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;

/** Work on a thread that never keeps the process alive. */
public final class Background {
  private Background() {}

  public static void run(String name, Runnable work) {
    daemon(name, work).start();
  }

  /** Not yet started. */
  public static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    return thread;
  }

  public static <T> CompletableFuture<T> compute(String name, Supplier<T> work) {
    return CompletableFuture.supplyAsync(work, task -> run(name, task));
  }

  /** Waits for a result, and throws what the work threw. */
  public static <T> T await(CompletableFuture<T> result) {
    try {
      return result.join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }

  /** As {@link #await(CompletableFuture)}, but empty once the limit has passed. */
  public static <T> Optional<T> await(CompletableFuture<T> result, Duration limit) {
    try {
      return Optional.of(result.get(limit.toNanos(), TimeUnit.NANOSECONDS));
    } catch (TimeoutException e) {
      return Optional.empty();
    } catch (ExecutionException e) {
      return Optional.of(await(result));
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new Failure("interrupted", e);
    }
  }
}
