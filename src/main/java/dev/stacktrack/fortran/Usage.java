package dev.stacktrack.fortran;

import org.jspecify.annotations.Nullable;

/**
 * A variable, or a member of one, that a routine uses.
 *
 * @param module that declares a global variable, or its common block between slashes
 * @param place null for an argument or a result that is of no derived type, which is listed whether
 *     it is used or not
 */
public record Usage(
    String name,
    Role role,
    @Nullable String module,
    boolean read,
    boolean written,
    boolean pointer,
    @Nullable Place place) {
  /** What it is to the routine. */
  public enum Role {
    ARGUMENT,
    RESULT,
    GLOBAL
  }

  /**
   * The first use in the nearest routine. {@code alias} is the name that it has there, if another.
   */
  public record Place(String routine, @Nullable String alias, String file, int line) {}

  public String access() {
    return read && written ? "readwrite" : read ? "read" : written ? "write" : "none";
  }
}
