package dev.stacktrack.base;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/** Does one thing to each of many, on all processors. */
public final class Parallel {
  private Parallel() {}

  /** Gives the results in order. After a failure no more work starts, and the first is thrown. */
  public static <T, R> List<R> map(List<T> items, java.util.function.Function<T, R> work) {
    List<CompletableFuture<R>> results = new ArrayList<>();
    items.forEach(item -> results.add(new CompletableFuture<>()));
    AtomicInteger next = new AtomicInteger();
    Supplier<Boolean> worker =
        () -> {
          for (int at; (at = next.getAndIncrement()) < items.size(); ) {
            try {
              results.get(at).complete(work.apply(items.get(at)));
            } catch (RuntimeException | Error e) {
              next.set(items.size());
              results.get(at).completeExceptionally(e);
            }
          }
          return true;
        };
    List<CompletableFuture<Boolean>> helpers = new ArrayList<>();
    while (helpers.size() + 1
        < Math.min(items.size(), Runtime.getRuntime().availableProcessors())) {
      helpers.add(Background.compute("worker", worker));
    }
    var unused = worker.get();
    helpers.forEach(Background::await);
    List<R> all = new ArrayList<>();
    for (CompletableFuture<R> result : results) {
      all.add(Background.await(result));
    }
    return all;
  }
}
