package dev.stacktrack.graph;

import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A function, as graphs and traces name it.
 *
 * @param id the symbol, with {@code @file} or {@code @address} where two functions share one
 * @param name what the source calls it: demangled, and without a clone's suffix
 * @param module the base name of its executable or library
 * @param address the link-time address
 */
public record Function(
    String id,
    String symbol,
    String name,
    @Nullable String module,
    @Nullable Address address,
    @Nullable SourceLocation location) {

  /** One of which only a name and a place in a module are known. */
  public static Function plain(String name, @Nullable String module, @Nullable Address address) {
    return new Function(name, name, name, module, address, null);
  }

  // The id tells functions apart, and hashing it alone keeps tracing's hot maps cheap.
  @Override
  public int hashCode() {
    return id.hashCode();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Function that
        && id.equals(that.id)
        && symbol.equals(that.symbol)
        && name.equals(that.name)
        && Objects.equals(module, that.module)
        && Objects.equals(address, that.address)
        && Objects.equals(location, that.location);
  }

  public Function at(SourceLocation place) {
    return new Function(id, symbol, name, module, address, place);
  }

  /** Whether the compiler split it off the function of the same name. */
  public boolean isPart() {
    return symbol.contains(".part.");
  }

  /** What to print for people: the name, and what tells it from its clones and namesakes. */
  public String label() {
    if (id.startsWith(name) || !id.startsWith(symbol)) {
      return id;
    }
    return name + Symbols.cloneSuffix(symbol) + id.substring(symbol.length());
  }
}
