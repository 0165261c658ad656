package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Trace;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;

/** Something that runs and can be stopped. The tracker decides, and the target acts. */
public interface Target extends AutoCloseable {
  Code code();

  Traps traps();

  /** The functions of this name in what the target has loaded besides its image. */
  default List<Function> findLoaded(String name) {
    return List.of();
  }

  /** Comes before anything is planted, and tells why if the root can't be traced. */
  default Optional<String> prepare(Function root) {
    return Optional.empty();
  }

  /** Comes before {@link #resume()}, for a target that can't leave everything to breakpoints. */
  default void attend(Attention attention) {}

  /** Lets it run, and returns at once. */
  void resume();

  Stop awaitStop();

  /**
   * Whether the task at a root is one that the user asked for.
   *
   * @return its id as users know it, or {@link Call#NO_TASK}; empty to pass the task over
   */
  OptionalLong admit(Stop.Hit hit);

  /** A process's threads. */
  default List<Long> tasks() {
    return List.of();
  }

  /**
   * The frames of a process's thread, innermost first.
   *
   * @param isLast whether a caller's frame at this address is as far as they are needed
   */
  default List<Activation> framesOf(long task, Predicate<Address> isLast) {
    return List.of();
  }

  /** Whether a task is a program's thread other than its first. */
  default boolean isLaterThread(long task) {
    return false;
  }

  /**
   * Removes every breakpoint, and lets go of the target.
   *
   * @param letFinish whether a program that we started runs to its end, rather than being ended
   * @return how that program ended
   */
  Optional<Trace.Exit> release(boolean letFinish);

  @Override
  void close();
}
