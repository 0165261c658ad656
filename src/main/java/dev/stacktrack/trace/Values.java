package dev.stacktrack.trace;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What a call was given and what it gave back, as text. See docs/values.md for the forms.
 *
 * @param result null for void, and for a call that was not seen to return
 */
public record Values(List<Argument> arguments, @Nullable String result) {
  public static final String UNAVAILABLE = "unavailable";

  /** One of a call's arguments. */
  public record Argument(String name, String value) {}

  public Values returning(@Nullable String value) {
    return new Values(arguments, value);
  }
}
