package dev.stacktrack.base;

import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;

/** A request, from any thread, that the work in hand wind up. The first reason stands. */
public final class Cancellation {
  private final CompletableFuture<String> reason = new CompletableFuture<>();

  public void request(String why) {
    reason.complete(why);
  }

  public void requestAfter(Duration delay, String why) {
    var unused = reason.completeOnTimeout(why, delay.toMillis(), TimeUnit.MILLISECONDS);
  }

  public Optional<String> reason() {
    return Optional.ofNullable(reason.getNow(null));
  }

  /** Runs the action on the requesting thread, or at once if the request has come already. */
  public void onRequest(Runnable action) {
    var unused = reason.thenRun(action);
  }
}
