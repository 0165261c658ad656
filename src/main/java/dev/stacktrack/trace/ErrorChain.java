package dev.stacktrack.trace;

import static java.util.Objects.requireNonNull;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Optional;

/**
 * The calls through which a root's error came, from the root down. Each passed on what the next
 * returned, and the last that is known to have returned it made it.
 *
 * @param doubts calls of that one whose results are unknown, and that may have made it instead
 */
public record ErrorChain(String error, List<Integer> calls, List<Integer> doubts) {
  /** One for each run of a root that returned an error. */
  public static List<ErrorChain> of(CallTree tree) {
    List<ErrorChain> chains = new ArrayList<>();
    for (int root : tree.children(Call.NO_PARENT)) {
      errorOf(tree.calls().get(root)).ifPresent(error -> chains.add(from(tree, root, error)));
    }
    return chains;
  }

  private static ErrorChain from(CallTree tree, int root, String error) {
    List<Integer> chain = new ArrayList<>();
    for (List<Integer> next = List.of(root);
        !next.isEmpty();
        next = source(tree, chain.get(chain.size() - 1), error)) {
      chain.addAll(next);
    }

    List<Integer> doubts =
        Arrays.stream(tree.children(chain.get(chain.size() - 1)))
            .filter(call -> isUnavailable(tree.calls().get(call)))
            .boxed()
            .toList();
    return new ErrorChain(error, chain, doubts);
  }

  /**
   * The last call below one that returned the error without being given it, and the way to it
   * through calls whose results are unknown. The last, because a failed try may be made again.
   */
  private static List<Integer> source(CallTree tree, int call, String error) {
    Deque<Integer> work = new ArrayDeque<>();
    Arrays.stream(tree.children(call)).forEach(work::push);
    while (!work.isEmpty()) {
      int candidate = work.pop();
      Call below = tree.calls().get(candidate);
      if (below.kind() == CallKind.INTERRUPT || below.kind() == CallKind.SIGNAL) {
        continue;
      }
      if (errorOf(below).equals(Optional.of(error))
          && !wasGivenItsResult(requireNonNull(below.values()))) {
        Deque<Integer> way = new ArrayDeque<>();
        for (int at = candidate; at != call; at = tree.calls().get(at).parent()) {
          way.push(at);
        }
        return List.copyOf(way);
      }
      if (below.values() == null || isUnavailable(below)) {
        Arrays.stream(tree.children(candidate)).forEach(work::push);
      }
    }
    return List.of();
  }

  private static Optional<String> errorOf(Call call) {
    return ErrorCodes.errorIn(call.values() == null ? null : call.values().result());
  }

  /** A -1 that was given is more likely a descriptor. */
  private static boolean wasGivenItsResult(Values values) {
    return !"-1".equals(values.result())
        && values.arguments().stream()
            .anyMatch(argument -> argument.value().equals(values.result()));
  }

  private static boolean isUnavailable(Call call) {
    return call.values() != null && Values.UNAVAILABLE.equals(call.values().result());
  }
}
