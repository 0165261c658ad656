package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.graph.Address;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Optional;

/** Bytes by address: an image's, or a running target's. */
public interface Memory {
  /** Gives fewer bytes than asked for, or none, where the readable memory ends. */
  byte[] read(Address address, int size);

  default Optional<Address> readPointer(Address address) {
    byte[] bytes = read(address, Long.BYTES);
    return bytes.length < Long.BYTES
        ? Optional.empty()
        : Optional.of(new Address(ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN).getLong()));
  }

  /** A C string of at most {@code limit} bytes. */
  default String readString(Address address, int limit) {
    byte[] bytes = read(address, limit);
    int length = 0;
    while (length < bytes.length && bytes[length] != 0) {
      length++;
    }
    return new String(bytes, 0, length, UTF_8);
  }
}
