package dev.stacktrack.trace;

import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;

/** How a function was entered. */
public enum CallKind {
  DIRECT,
  /** Called through a pointer. */
  INDIRECT,
  /** Jumped to, directly or through a pointer. */
  TAIL,
  /** Called by code that isn't followed. */
  CALLBACK,
  SIGNAL,
  INTERRUPT;

  private final String word = name().toLowerCase(Locale.ROOT);

  /** The spelling in trace files. */
  public String word() {
    return word;
  }

  public static Optional<CallKind> of(String word) {
    return Arrays.stream(values()).filter(kind -> kind.word.equals(word)).findFirst();
  }
}
