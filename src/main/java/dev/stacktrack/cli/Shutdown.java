package dev.stacktrack.cli;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Cancellation;
import java.util.concurrent.CompletableFuture;

/** Turns Ctrl-C, SIGTERM and SIGHUP into a cancellation, and lets the command choose its status. */
final class Shutdown {
  private static final CompletableFuture<Integer> STATUS = new CompletableFuture<>();
  private static volatile boolean exiting;

  private Shutdown() {}

  /** From now on, a signal asks the command to wind up, and no longer ends it where it stands. */
  static void deferTo(Cancellation cancellation) {
    Runnable hook =
        () -> {
          if (!exiting) {
            cancellation.request("interrupted");
            Runtime.getRuntime().halt(Background.await(STATUS));
          }
        };
    Runtime.getRuntime().addShutdownHook(new Thread(hook, "wind up"));
  }

  static void exit(int status) {
    exiting = true;
    STATUS.complete(status);
    System.exit(status);
  }
}
