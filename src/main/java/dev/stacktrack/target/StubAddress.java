package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnixDomainSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where a gdb stub listens: HOST:PORT, a Unix socket, or a serial device. */
public final class StubAddress {
  private static final Pattern HOST_AND_PORT =
      Pattern.compile("(?:tcp:)?([\\w.-]*|\\[[\\p{XDigit}:.]+\\]):(\\d{1,5})");
  private static final int LAST_PORT = 65_535;

  private final String text;
  private final @Nullable String host;
  private final int port;

  private StubAddress(String text, @Nullable String host, int port) {
    this.text = text;
    this.host = host;
    this.port = port;
  }

  /** Refuses all else that gdb would take here, such as a command to run. */
  public static StubAddress parse(String text) {
    Matcher tcp = HOST_AND_PORT.matcher(text);
    if (tcp.matches() && Integer.parseInt(tcp.group(2)) <= LAST_PORT) {
      String host = tcp.group(1).isEmpty() ? "localhost" : tcp.group(1);
      return new StubAddress(host + ":" + tcp.group(2), host, Integer.parseInt(tcp.group(2)));
    }
    Path path = Path.of(text).toAbsolutePath();
    if (!Files.exists(path) || Files.isRegularFile(path) || Files.isDirectory(path)) {
      throw new Failure("--remote " + text + " is neither HOST:PORT nor a serial device or socket");
    }
    if (path.toString().chars().anyMatch(c -> c == ':' || c < ' ')) {
      throw new Failure(
          "gdb cannot open " + path + ", for a character in its name; give a link to it");
    }
    return new StubAddress(path.toString(), null, 0);
  }

  boolean isTcp() {
    return host != null;
  }

  SocketAddress socket() {
    return host == null ? UnixDomainSocketAddress.of(text) : new InetSocketAddress(host, port);
  }

  @Override
  public String toString() {
    return text;
  }
}
