package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Messages;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.target.Kernel;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveOutputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;

/** Debian's kernel in a QEMU that stacktrack didn't start. See guest-init.c for its console. */
public final class TestGuest implements AutoCloseable {
  public static final Kernel DEBIAN = Kernel.of("debian", null, Messages.NONE);

  private final ScratchFolder scratch = ScratchFolder.create();
  private final Path folder = scratch.path();
  private final int port = freePort();
  private final Running qemu;

  public TestGuest(String kernelOptions, Object... qemuOptions) throws IOException {
    byte[] init = Files.readAllBytes(new Workspace(folder).compile("guest-init.c -O2 -static"));
    try (var archive =
        new CpioArchiveOutputStream(Files.newOutputStream(folder.resolve("initramfs")))) {
      add(archive, "proc", CpioConstants.C_ISDIR, new byte[0]);
      add(archive, "tmp", CpioConstants.C_ISDIR, new byte[0]);
      add(archive, "init", CpioConstants.C_ISREG, init);
    }
    qemu =
        Running.start(
            folder,
            "qemu-system-x86_64",
            "-nodefaults",
            "-m",
            512,
            "-display",
            "none",
            "-nic",
            "none",
            "-serial",
            "stdio",
            "-qmp",
            "unix:monitor,server=on,wait=off",
            "-gdb",
            "tcp:" + stub(),
            "-kernel",
            DEBIAN.bootImage(),
            "-initrd",
            "initramfs",
            "-append",
            "console=ttyS0 quiet nowatchdog " + kernelOptions,
            Arrays.asList(qemuOptions));
    qemu.await("idle");
  }

  public static int freePort() {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public String stub() {
    return "127.0.0.1:" + port;
  }

  /** Starts a system call in a new task: "NAME NUMBER ARGUMENT...". */
  public void request(String call) {
    qemu.type(call + "\n");
  }

  /** Waits for the next call to end, and gives the id of the task that made it. */
  public String awaitDone() {
    String task = qemu.await("task (\\d+) got").group(1);
    qemu.await("idle");
    return task;
  }

  /** Proves that the guest runs, and that no breakpoint is left on chdir's path. */
  public void assertHealthy() {
    request("health 80 \"/tmp\"");
    qemu.await("health 80");
    awaitDone();
  }

  public String monitor(String command) throws IOException {
    return monitor(folder.resolve("monitor"), command);
  }

  /** Gives a command of QEMU's monitor, and returns the line of its answer. */
  public static String monitor(Path socket, String command) throws IOException {
    try (SocketChannel channel = SocketChannel.open(UnixDomainSocketAddress.of(socket))) {
      String request =
          "{'execute':'qmp_capabilities'}{'id':'mine','execute':'human-monitor-command','arguments':{'command-line':'%s'}}";
      channel.write(UTF_8.encode(request.formatted(command)));
      BufferedReader answers = new BufferedReader(Channels.newReader(channel, UTF_8));
      return answers.lines().filter(line -> line.contains("\"mine\"")).findFirst().orElseThrow();
    }
  }

  @Override
  public void close() {
    qemu.close();
    scratch.close();
  }

  private static void add(CpioArchiveOutputStream archive, String name, int type, byte[] content)
      throws IOException {
    CpioArchiveEntry entry = new CpioArchiveEntry(name, content.length);
    entry.setMode(type | 0755);
    archive.putArchiveEntry(entry);
    archive.write(content);
    archive.closeArchiveEntry();
  }
}
