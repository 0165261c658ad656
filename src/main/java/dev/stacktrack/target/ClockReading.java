package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Region;
import java.util.HashSet;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A stepped task's call of one of the kernel's clock functions. These try again if a tick came
 * while they read, and under kgdb one comes at every step. So a second try has to run unstepped.
 */
final class ClockReading {
  private static final Pattern READERS =
      Pattern.compile(
          "_*ktime_get.*|_*getnstimeofday.*|current_kernel_time.*|get_monotonic_coarse.*");

  private final Region function;
  private final Stop.Hit entry;
  private final Set<Address> visited = new HashSet<>();

  private ClockReading(Region function, Stop.Hit entry) {
    this.function = function;
    this.entry = entry;
  }

  /** Null unless the task is entering such a function. */
  static @Nullable ClockReading beginningAt(Stop.Hit hit, @Nullable Region region) {
    return region != null
            && region.start().equals(hit.pc())
            && READERS.matcher(region.symbol()).matches()
        ? new ClockReading(region, hit)
        : null;
  }

  Address returnAddress() {
    return entry.returnAddress();
  }

  boolean isOver(Stop.Hit hit) {
    return hit.sp().isAbove(entry.sp());
  }

  /** Whether a hit at the return address is this call's, and not an interrupt's. */
  boolean returnsWith(Stop.Hit hit) {
    return hit.sp().equals(entry.sp().plus(Long.BYTES));
  }

  /** Notes where the task stands, and tells whether it has been there before. */
  boolean triesAgainAt(Stop.Hit hit) {
    return !visited.add(hit.pc()) && function.contains(hit.pc());
  }

  Stop.Gap gap() {
    return new Stop.Gap(
        "the calls of "
            + function.symbol()
            + " after its first try are missing: under kgdb, the clock ticks at every step");
  }
}
