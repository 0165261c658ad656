package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.stacktrack.base.Background;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;

/** Stands before QEMU's stub, and makes it a poorer one: few breakpoints, and no gs_base. */
public final class PoorStub implements AutoCloseable {
  private final ServerSocket door = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  private final BlockingQueue<String> passed = new LinkedBlockingQueue<>();
  private final int capacity;
  private final Set<String> standing = ConcurrentHashMap.newKeySet();
  private final AtomicInteger most = new AtomicInteger();
  private final AtomicInteger refusals = new AtomicInteger();

  public PoorStub(TestGuest guest, int capacity) throws IOException {
    this.capacity = capacity;
    int port = Integer.parseInt(guest.stub().replaceFirst(".*:", ""));
    Background.run(
        "a poor stub",
        () -> {
          while (!door.isClosed()) {
            try (Socket gdb = door.accept();
                Socket qemu = new Socket(InetAddress.getLoopbackAddress(), port)) {
              gdb.setTcpNoDelay(true);
              qemu.setTcpNoDelay(true);
              Background.run("its replies", () -> pass(qemu, gdb));
              pass(gdb, qemu);
            } catch (IOException closed) {
              // The test is over.
            }
          }
        });
  }

  /** Waits until such a packet has passed. */
  public void await(String pattern) {
    try {
      String packet;
      do {
        packet = passed.poll(Running.HUNG.toSeconds(), TimeUnit.SECONDS);
      } while (!packet.matches(pattern));
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  public String address() {
    return "127.0.0.1:" + door.getLocalPort();
  }

  /** The most breakpoints that have stood at a time. */
  public int most() {
    return most.get();
  }

  public int refusals() {
    return refusals.get();
  }

  public Set<String> standing() {
    return standing;
  }

  private void pass(Socket from, Socket to) {
    try {
      InputStream in = new BufferedInputStream(from.getInputStream());
      for (int c; (c = in.read()) >= 0; ) {
        if (c != '$') {
          to.getOutputStream().write(c);
          continue;
        }
        StringBuilder body = new StringBuilder();
        while ((c = in.read()) != '#' && c >= 0) {
          body.append((char) c);
        }
        in.skipNBytes(2);
        String packet = body.toString();
        if (packet.matches("Z[01],.*") && standing.size() == capacity) {
          refusals.incrementAndGet();
          send(from, "+", "E22");
          continue;
        }
        if (packet.matches("Z[01],.*")) {
          standing.add(packet.substring(1));
          most.accumulateAndGet(standing.size(), Math::max);
        } else if (packet.matches("z[01],.*")) {
          standing.remove(packet.substring(1));
        }
        send(
            to,
            "",
            packet.replace("\"gs_base\"", "\"gz_base\"").replace("\"fs_base\"", "\"fz_base\""));
        passed.add(packet);
      }
    } catch (IOException closed) {
      // The trace is over.
    }
  }

  private static void send(Socket to, String before, String packet) throws IOException {
    to.getOutputStream()
        .write(
            "%s$%s#%02x"
                .formatted(before, packet, packet.chars().sum() & 0xff)
                .getBytes(ISO_8859_1));
  }

  @Override
  public void close() throws IOException {
    door.close();
  }
}
