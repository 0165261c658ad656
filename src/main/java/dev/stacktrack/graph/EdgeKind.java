package dev.stacktrack.graph;

import java.util.Locale;

/** How one function leads to another. Where several hold, the first outranks the others. */
public enum EdgeKind {
  DIRECT,
  TAIL,
  /** Seen in a trace, and in no code: a call through a pointer, as a rule. */
  OBSERVED,
  /** Taking the function's address, which is no call. */
  REFERENCE;

  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
