package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Symbols;
import org.jspecify.annotations.Nullable;

/** What the system under an image adds to it: a process's libraries, or a kernel's interrupts. */
interface Platform {
  /** Whether there is code at an address outside the image. */
  boolean isExecutable(Address address);

  /** What a call enters at an address outside the image; null if there is no code. */
  @Nullable Callee outside(Address address, @Nullable String importedAs);

  /** What a call enters through a stub whose function the image doesn't define. */
  Callee imported(Address stub, String symbol);

  Callee.Nature natureOf(Function own);

  Crossings crossings();

  static Callee unknown(Address address) {
    return new Callee(
        Function.plain(Symbols.unnamed(address), "[unknown]", address),
        address,
        Callee.Nature.UNKNOWN);
  }
}
