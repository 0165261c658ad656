package dev.stacktrack.target;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.ScratchFolder;
import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import jdk.net.ExtendedSocketOptions;

/**
 * Stands between gdb and a serial line that is served over TCP. Such a server sends a reply's first
 * byte and holds the rest until that is acknowledged, which Linux puts off for 40 ms. This
 * acknowledges at once.
 */
final class SerialRelay implements AutoCloseable {
  private final ScratchFolder scratch = ScratchFolder.create();
  private final Path socket = scratch.path().resolve("line");
  private final SocketChannel line;

  SerialRelay(StubAddress server) {
    try {
      line = SocketChannel.open(server.socket());
      line.setOption(StandardSocketOptions.TCP_NODELAY, true);
      ServerSocketChannel door =
          ServerSocketChannel.open(StandardProtocolFamily.UNIX)
              .bind(UnixDomainSocketAddress.of(socket));
      Background.run("from the serial line", () -> serve(door));
    } catch (IOException e) {
      scratch.close();
      throw Failure.of("connect again to", server, e);
    }
  }

  /** Where gdb connects. */
  StubAddress address() {
    return StubAddress.parse(socket.toString());
  }

  private void serve(ServerSocketChannel door) {
    try (door;
        SocketChannel gdb = door.accept()) {
      Background.run("to the serial line", () -> copy(gdb, line));
      copy(line, gdb);
    } catch (IOException e) {
      // gdb finds its connection closed, and reports that.
    }
  }

  private void copy(SocketChannel from, SocketChannel to) {
    ByteBuffer bytes = ByteBuffer.allocate(4096);
    try (from;
        to) {
      while (from.read(bytes.clear()) >= 0) {
        line.setOption(ExtendedSocketOptions.TCP_QUICKACK, true);
        to.write(bytes.flip());
      }
    } catch (IOException e) {
      // One side has gone, and closing the other tells it.
    }
  }

  @Override
  public void close() {
    try {
      line.close();
    } catch (IOException e) {
      // Nothing is buffered here.
    }
    scratch.close();
  }
}
