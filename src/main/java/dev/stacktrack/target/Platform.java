package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Symbols;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What the system under an image adds to it: a process's libraries, or a kernel's interrupts. */
interface Platform {
  /** Whether there is code at an address outside the images. */
  boolean isExecutable(Address address);

  /** What a call enters at an address outside the images; null if there is no code. */
  @Nullable Callee outside(Address address, @Nullable String importedAs);

  /** What a call enters through a stub whose function the image doesn't define. */
  Callee imported(Address stub, String symbol);

  /** Where a stub that is not yet bound will lead, if that can be told. */
  default Optional<Address> bindingOf(String symbol) {
    return Optional.empty();
  }

  Callee.Nature natureOf(Function own);

  Crossings crossings();

  /** A further image whose functions are followed, and that has code at an address. */
  default @Nullable LoadedImage imageAt(Address address) {
    return null;
  }

  /** The further images that may have a function of this name. */
  default List<LoadedImage> imagesDefining(String name) {
    return List.of();
  }

  /** See {@link Code#forgetChangeable()}. */
  default boolean forgetChangeable() {
    return false;
  }

  /** See {@link Code#whyUnknown}. */
  default String whyUnknown(Address code) {
    return "its code is in no known image";
  }

  static Callee unknown(Address address) {
    return new Callee(
        Function.plain(Symbols.unnamed(address), "[unknown]", address),
        address,
        Callee.Nature.UNKNOWN);
  }
}
