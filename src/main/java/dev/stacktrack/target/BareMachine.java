package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Memory;
import org.jspecify.annotations.Nullable;

/** The surroundings of an image that runs on no system we know: all outside it is unknown code. */
class BareMachine implements Platform {
  private final Memory memory;

  BareMachine(Memory memory) {
    this.memory = memory;
  }

  @Override
  public boolean isExecutable(Address address) {
    return memory.read(address, 1).length == 1;
  }

  @Override
  public @Nullable Callee outside(Address address, @Nullable String importedAs) {
    return isExecutable(address) ? Platform.unknown(address) : null;
  }

  @Override
  public Callee imported(Address stub, String symbol) {
    return Platform.unknown(stub);
  }

  @Override
  public Callee.Nature natureOf(Function own) {
    return Callee.Nature.FOLLOWED;
  }

  @Override
  public Crossings crossings() {
    return Crossings.NONE;
  }
}
