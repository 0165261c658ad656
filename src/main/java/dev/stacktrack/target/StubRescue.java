package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.stacktrack.base.Background;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sets a target going when gdb can't. A stub halts its machine when a debugger connects, and keeps
 * it halted, breakpoints and all, if the debugger dies or can't make sense of it. This speaks just
 * enough of the <a
 * href="https://sourceware.org/gdb/current/onlinedocs/gdb.html/Packets.html">remote protocol</a> to
 * detach.
 */
final class StubRescue {
  private static final Duration PATIENCE = Duration.ofSeconds(2);
  private static final Pattern ARCHITECTURE = Pattern.compile("<architecture>([^<]+)<");

  /**
   * What came of it.
   *
   * @param architecture what the stub says it is for
   */
  record Outcome(boolean detached, @Nullable String architecture) {}

  private final InputStream in;
  private final OutputStream out;

  private StubRescue(SocketChannel channel) {
    this.in = new BufferedInputStream(Channels.newInputStream(channel));
    this.out = Channels.newOutputStream(channel);
  }

  /** Sends some packets first, to undo what was changed in the machine. */
  static Outcome detach(StubAddress stub, List<String> undoPackets) {
    Outcome failed = new Outcome(false, null);
    try (SocketChannel channel =
        stub.isTcp() ? SocketChannel.open() : SocketChannel.open(StandardProtocolFamily.UNIX)) {
      CompletableFuture<Outcome> attempt =
          Background.compute(
              "detach",
              () -> {
                try {
                  channel.connect(stub.socket());
                  return new StubRescue(channel).converse(undoPackets);
                } catch (IOException | IllegalArgumentException unreachable) {
                  return failed;
                }
              });
      Optional<Outcome> outcome = Background.await(attempt, PATIENCE);
      if (outcome.isEmpty() && channel.isConnected()) {
        // It halts its machine for this connection if it ever wakes, and then finds these.
        for (String request : Stream.concat(undoPackets.stream(), Stream.of("D", "D;1")).toList()) {
          channel.write(ByteBuffer.wrap(packet(request)));
        }
      }
      return outcome.orElse(failed);
    } catch (IOException e) {
      return failed;
    }
  }

  private Outcome converse(List<String> undoPackets) throws IOException {
    Matcher named = ARCHITECTURE.matcher(ask("qXfer:features:read:target.xml:0,7ff"));
    // QEMU writes single registers only for a debugger that has read that description.
    boolean undone = true;
    for (String packet : undoPackets) {
      undone &= ask(packet).equals("OK");
    }
    // A stub that has agreed on process ids with an earlier debugger insists on one.
    boolean detached = ask("D").equals("OK") || ask("D;1").equals("OK");
    return new Outcome(detached && undone, named.find() ? named.group(1) : null);
  }

  private static byte[] packet(String request) {
    return "+$%s#%02x".formatted(request, request.chars().sum() & 0xff).getBytes(US_ASCII);
  }

  private String ask(String request) throws IOException {
    out.write(packet(request));
    while (true) {
      readUpTo('$');
      String reply = readUpTo('#');
      in.skipNBytes(2);
      out.write('+');
      boolean isStopNotice = reply.startsWith("T") || reply.startsWith("S");
      if (!isStopNotice) {
        return reply;
      }
    }
  }

  private String readUpTo(char end) throws IOException {
    StringBuilder text = new StringBuilder();
    for (int c; (c = in.read()) != end; text.append((char) c)) {
      if (c < 0) {
        throw new EOFException();
      }
    }
    return text.toString();
  }
}
