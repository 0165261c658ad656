package dev.stacktrack.target;

import dev.stacktrack.trace.Values;
import org.jspecify.annotations.Nullable;

/** Reads the values of calls in a stopped target. */
public interface Inspector {
  /** At a function's first instruction; null if its types are unknown. */
  @Nullable Values arguments(Callee callee);

  /** Just after it has returned; null for void. */
  @Nullable String result(Callee callee);
}
