package dev.stacktrack.graph;

import org.jspecify.annotations.Nullable;

/** A place in a target's memory or in an image. */
public record Address(long bits) implements Comparable<Address> {
  public static final Address ZERO = new Address(0);

  /** Reads the form that {@link #toString()} writes. */
  public static Address parse(String text) {
    if (!text.startsWith("0x")) {
      throw new NumberFormatException("not a hexadecimal address: " + text);
    }
    return new Address(Long.parseUnsignedLong(text, 2, text.length(), 16));
  }

  public Address plus(long bytes) {
    return new Address(bits + bytes);
  }

  public long minus(Address other) {
    return bits - other.bits;
  }

  public boolean isAbove(Address other) {
    return compareTo(other) > 0;
  }

  public boolean isWithin(Address start, long size) {
    return Long.compareUnsigned(minus(start), size) < 0;
  }

  // Kernel addresses have the top bit set, so the order is that of unsigned numbers.
  @Override
  public int compareTo(Address other) {
    return Long.compareUnsigned(bits, other.bits);
  }

  // Spelled out, because linking a record's generated methods slows every command's start.
  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Address address && address.bits == bits;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(bits);
  }

  @Override
  public String toString() {
    return "0x" + Long.toHexString(bits);
  }
}
