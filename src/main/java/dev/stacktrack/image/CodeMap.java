package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import org.jspecify.annotations.Nullable;

/** Which region an address lies in. Regions don't overlap. */
public interface CodeMap {
  @Nullable Region regionAt(Address address);
}
