package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import org.jspecify.annotations.Nullable;

/**
 * What matters of the task that stopped last.
 *
 * @param follows whether it is in a run of a root
 * @param until where it has to get to before anything that it does matters again
 * @param undisturbed whether it is in followed code, and interrupts are of no interest
 */
public record Attention(boolean follows, @Nullable Address until, boolean undisturbed) {
  public static final Attention NONE = new Attention(false, null, false);
}
