package dev.stacktrack.tracker;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.image.LineRow;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * The functions whose source lines are recorded.
 *
 * @param listed those that are in the trace even if they never run
 * @param inlinedToo whether other functions may hold copies of them
 */
public record LineChoice(List<Glob> globs, List<Function> listed, boolean inlinedToo) {
  public static final LineChoice NONE = new LineChoice(List.of(), List.of(), false);

  /** Reading more line tables than this would take longer than most traces. */
  private static final int MOST_LISTED = 2000;

  /**
   * Finds the functions.
   *
   * @param others whether a glob may be meant for a library or a module
   * @param whole whether all calls are recorded, so that a function that isn't seen didn't run
   */
  public static LineChoice of(
      List<Glob> typed, CallGraph image, String module, boolean others, boolean whole) {
    List<Glob> globs = new ArrayList<>(typed);
    Set<Function> matching = new LinkedHashSet<>();
    boolean inlinedToo = false;
    for (Glob glob : typed) {
      BitSet its = new BitSet();
      IntStream.range(0, image.size())
          .filter(node -> glob.matches(image.function(node)))
          .forEach(its::set);
      if (its.isEmpty()) {
        its = image.names().findLoosely(glob.toString());
        its.stream().forEach(node -> globs.add(new Glob(image.function(node).symbol())));
      }
      List<Function> defined =
          its.stream().filter(node -> !image.isExternal(node)).mapToObj(image::function).toList();
      boolean inlined = image.names().isInlined(glob.toString());
      if (defined.isEmpty() && !others && !inlined) {
        throw new Failure(
            "--lines: "
                + (its.isEmpty()
                    ? image.names().absence(glob.toString(), module)
                    : glob + " is a library's; name that with --libs"));
      }
      inlinedToo |= inlined || !glob.toString().matches("\\w+");
      matching.addAll(defined);
    }
    return new LineChoice(
        globs,
        whole && matching.size() <= MOST_LISTED ? List.copyOf(matching) : List.of(),
        inlinedToo);
  }

  boolean has(Function function) {
    return !globs.isEmpty() && globs.stream().anyMatch(glob -> glob.matches(function));
  }

  /** Whether a row is of an inlined copy of one of them. */
  boolean has(LineRow row) {
    String inlined = row.inlined();
    return inlined != null && globs.stream().anyMatch(glob -> glob.matches(inlined));
  }
}
