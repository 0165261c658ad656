package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Memory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;

/**
 * A local process's memory through /proc, which can write to code. After an exec, nothing is mapped
 * in it.
 */
final class ProcessMemory implements Memory, AutoCloseable {
  private final FileChannel channel;

  ProcessMemory(long pid) {
    Path file = Path.of("/proc/" + pid + "/mem");
    try {
      channel = FileChannel.open(file, StandardOpenOption.READ, StandardOpenOption.WRITE);
    } catch (IOException e) {
      throw Failure.of("write", file, e);
    }
  }

  @Override
  public byte[] read(Address address, int size) {
    ByteBuffer bytes = ByteBuffer.allocate(size);
    try {
      return address.bits() >= 0 && channel.read(bytes, address.bits()) > 0
          ? Arrays.copyOf(bytes.array(), bytes.position())
          : new byte[0];
    } catch (IOException unmapped) {
      return new byte[0];
    }
  }

  /** False where nothing is mapped. */
  boolean write(Address address, byte... bytes) {
    try {
      return address.bits() >= 0
          && channel.write(ByteBuffer.wrap(bytes), address.bits()) == bytes.length;
    } catch (IOException unmapped) {
      return false;
    }
  }

  /** Writes a byte where the expected one stands. */
  void replace(Address address, byte old, byte fresh) {
    if (Arrays.equals(read(address, 1), new byte[] {old})) {
      write(address, fresh);
    }
  }

  @Override
  public void close() {
    try {
      channel.close();
    } catch (IOException e) {
      // Nothing is buffered.
    }
  }
}
