package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import org.jspecify.annotations.Nullable;

/** What the tracker may ask about a stopped target's code. Addresses are run-time addresses. */
public interface Code {
  /** Where a function of the image starts. */
  Address entryOf(Function function);

  /** What a call to an address enters; null if there is no code. */
  @Nullable Callee calleeAt(Address target);

  Body body(Callee followed);

  /** Where the site at which the target stands is about to go; null if nowhere. */
  @Nullable Address targetOf(Site site);

  /** What a site enters by going to an address; null if no function. */
  @Nullable Callee enteredBy(Site site, Address target);

  /** Whether the cross-reference table has the edge. */
  boolean predicts(Function caller, Function callee);

  /** Whether an address lies in an image whose functions are followed. */
  boolean isFollowed(Address address);

  boolean isExecutable(Address address);

  boolean isSignalReturn(Address address);

  /** How far a call moves the stack pointer. */
  int returnAddressBytes();

  /** False if the stack shows that the frame at this base is gone. */
  boolean mayReturnTo(Address base, Address returnAddress);

  Crossings crossings();
}
