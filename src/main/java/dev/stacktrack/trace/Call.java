package dev.stacktrack.trace;

import dev.stacktrack.graph.Function;
import org.jspecify.annotations.Nullable;

/**
 * One entry into a function.
 *
 * @param parent the index of the caller's call, or {@link #NO_PARENT} for a run of a root
 * @param task the thread's or kernel task's id, or {@link #NO_TASK} where the target can't tell
 * @param kind null for a run of a root
 * @param followed false where the trace doesn't tell what this call did in its turn
 * @param values null unless they were asked for, and DWARF describes the function
 */
public record Call(
    Function function,
    int parent,
    long task,
    @Nullable CallKind kind,
    boolean followed,
    @Nullable Values values) {
  public static final int NO_PARENT = -1;
  public static final long NO_TASK = -1;

  public Call(Function function, int parent, long task, @Nullable CallKind kind, boolean followed) {
    this(function, parent, task, kind, followed, null);
  }

  public boolean isRoot() {
    return parent == NO_PARENT;
  }

  public Call with(@Nullable Values others) {
    return new Call(function, parent, task, kind, followed, others);
  }

  public Call unfollowed() {
    return new Call(function, parent, task, kind, false, values);
  }
}
