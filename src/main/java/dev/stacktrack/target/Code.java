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

  /** At a function's entry, where a site would have gone had it just been passed. */
  @Nullable Address targetAfter(Site site);

  /** The followed function that holds an instruction. */
  @Nullable Callee calleeAround(Address instruction);

  /** Whether a function is of an image whose functions are followed. */
  boolean follows(Function function);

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

  /** At a function's entry, the stack pointer as it was before the call. */
  default Address baseOf(Stop.Hit entry) {
    return entry.sp().plus(returnAddressBytes());
  }

  /** False if the stack shows that the frame at this base is gone. */
  boolean mayReturnTo(Address base, Address returnAddress);

  Crossings crossings();

  /** At one of the interrupt entries, what will serve the interrupt; null if that can't be told. */
  @Nullable Handler handlerAt(Stop.Hit entry);

  /** At one of the interrupt exits, where the task goes on. */
  @Nullable Address resumesAt(Stop.Hit exit);

  /** Drops what is known of code that can be patched or unloaded; false if there is none. */
  boolean forgetChangeable();

  /** The end of a sentence on why a function's calls can't be seen. */
  String whyUnknown(Callee callee);

  Inspector inspector();
}
