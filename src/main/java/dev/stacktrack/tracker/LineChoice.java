package dev.stacktrack.tracker;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Glob;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The functions whose source lines are recorded.
 *
 * @param listed those that are in the trace even if they never run
 */
public record LineChoice(List<Glob> globs, List<Function> listed) {
  public static final LineChoice NONE = new LineChoice(List.of(), List.of());

  /** Reading more line tables than this would take longer than most traces. */
  private static final int MOST_LISTED = 2000;

  /** With {@code others}, a glob may be meant for a library or a module. */
  public static LineChoice of(List<Glob> globs, CallGraph image, String module, boolean others) {
    Set<Function> matching = new LinkedHashSet<>();
    for (Glob glob : globs) {
      List<Function> its =
          IntStream.range(0, image.size())
              .filter(node -> !image.isExternal(node))
              .mapToObj(image::function)
              .filter(glob::matches)
              .toList();
      if (its.isEmpty() && !others) {
        throw new Failure("--lines: " + image.names().absence(glob.toString(), module));
      }
      matching.addAll(its);
    }
    return new LineChoice(
        globs, matching.size() <= MOST_LISTED ? List.copyOf(matching) : List.of());
  }

  boolean has(Function function) {
    for (Glob glob : globs) {
      if (glob.matches(function)) {
        return true;
      }
    }
    return false;
  }
}
