package dev.stacktrack.graph;

import java.util.Locale;

/** Which way edges are followed. */
public enum Direction {
  CALLEES,
  CALLERS;

  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }
}
