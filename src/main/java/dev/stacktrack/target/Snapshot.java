package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Memory;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Supplier;

/** Memory that remembers what was read of it, and can tell whether any of that has changed. */
final class Snapshot implements Memory {
  private record Span(Address start, int size) {}

  private final Debuggee debuggee;
  private final Map<Span, byte[]> reads = new HashMap<>();

  Snapshot(Debuggee debuggee) {
    this.debuggee = debuggee;
  }

  @Override
  public byte[] read(Address address, int size) {
    return reads.computeIfAbsent(new Span(address, size), span -> debuggee.read(address, size));
  }

  boolean isCurrent() {
    Map<Span, Supplier<byte[]>> again = new HashMap<>();
    reads.keySet().forEach(span -> again.put(span, debuggee.beginRead(span.start, span.size)));
    return again.entrySet().stream()
        .allMatch(each -> Arrays.equals(each.getValue().get(), reads.get(each.getKey())));
  }
}
