package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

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
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.apache.commons.compress.archivers.cpio.CpioArchiveEntry;
import org.apache.commons.compress.archivers.cpio.CpioArchiveOutputStream;
import org.apache.commons.compress.archivers.cpio.CpioConstants;

/** A kernel in a QEMU that stacktrack didn't start. See guest-init.c for its console. */
public final class TestGuest implements AutoCloseable {
  public static final Kernel DEBIAN = debian("debian");

  private final ScratchFolder scratch = ScratchFolder.create();
  private final Path folder = scratch.path();
  private final int port = freePort();
  private final Kernel kernel;
  private final Running qemu;

  private ExecutionLog oracle;
  private boolean booting = true;

  /**
   * Returns while it boots.
   *
   * @param qemuOptions a path among them is a file for the guest's root folder; STUB is where the
   *     stub listens, which is QEMU's own unless the kernel has kgdb
   */
  public TestGuest(Kernel kernel, String kernelOptions, Object... qemuOptions) throws IOException {
    this.kernel = kernel;
    boolean arm = kernel.image().toString().contains("arm64");
    Path init = new Workspace(folder).compile("guest-init.c -O2 -static" + (arm ? " arm64" : ""));
    List<String> options = new ArrayList<>();
    try (var archive =
        new CpioArchiveOutputStream(Files.newOutputStream(folder.resolve("initramfs")))) {
      for (String name : List.of("proc", "sys", "tmp")) {
        add(archive, name, CpioConstants.C_ISDIR, new byte[0]);
      }
      add(archive, "init", CpioConstants.C_ISREG, Files.readAllBytes(init));
      for (Object option : qemuOptions) {
        if (option instanceof Path file) {
          add(
              archive,
              file.getFileName().toString(),
              CpioConstants.C_ISREG,
              Files.readAllBytes(file));
        } else {
          options.add(option.toString());
        }
      }
    }
    if (!kernelOptions.contains("kgdb")) {
      options.addAll(
          0,
          List.of(
              "-chardev",
              "socket,id=stub,server=on,wait=off,nodelay=on,host=127.0.0.1,port=" + port,
              "-gdb",
              "chardev:stub"));
    }
    String machine =
        arm ? "qemu-system-aarch64 -machine virt -cpu cortex-a72" : "qemu-system-x86_64";
    String common =
        " -nodefaults -m 512 -display none -nic none -serial stdio -initrd initramfs -qmp unix:monitor,server=on,wait=off";
    qemu =
        Running.start(
            folder,
            List.of((machine + common).split(" ", -1)),
            options.stream().map(option -> option.replace("STUB", stub())).toList(),
            List.of("-kernel", kernel.bootImage()),
            List.of(
                "-append",
                "console=" + (arm ? "ttyAMA0" : "ttyS0") + " quiet nowatchdog " + kernelOptions));
  }

  public static TestGuest booted(Kernel kernel, String kernelOptions, Object... qemuOptions)
      throws IOException {
    TestGuest guest = new TestGuest(kernel, kernelOptions, qemuOptions);
    guest.awaitBoot();
    return guest;
  }

  /** Takes a value of --boot. */
  public static Kernel debian(String word) {
    return Kernel.of(word, null, "sh", Messages.NONE);
  }

  /** One of a kernel's modules, as Debian installs it. */
  public static Path module(Kernel kernel, String name) throws IOException {
    try (Stream<Path> files = Files.walk(kernel.debian().modules())) {
      return files
          .filter(file -> file.getFileName().toString().startsWith(name + ".ko"))
          .findFirst()
          .orElseThrow();
    }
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

  public Running console() {
    return qemu;
  }

  public ExecutionLog oracle() {
    oracle = oracle == null ? new ExecutionLog(kernel.image()) : oracle;
    return oracle;
  }

  public void awaitBoot() {
    if (booting) {
      qemu.await("idle");
      booting = false;
    }
  }

  /** Starts a system call in a new task: "NAME NUMBER ARGUMENT...". */
  public void request(String call) {
    awaitBoot();
    qemu.type(call + "\n");
  }

  /** Waits for the next call to end, and gives the id of the task that made it. */
  public String awaitDone() {
    String task = qemu.await("task (\\d+) got").group(1);
    qemu.await("idle");
    return task;
  }

  /** Starts a trace, and returns once the root is armed and the guest runs. */
  public Running arm(Workspace here, Object... options) {
    List<Object> remote =
        Arrays.asList(options).contains("--remote") ? List.of() : List.of("--remote", stub());
    Running trace =
        here.launch(
            "trace",
            remote,
            "--image",
            kernel.image(),
            "--trigger",
            "echo armed",
            Arrays.asList(options));
    trace.await("armed");
    return trace;
  }

  /** Traces one call, which must come out complete and as its task's alone. */
  public TraceFile trace(Workspace here, String call, Object... options) {
    try (Running trace = arm(here, options)) {
      request(call);
      trace.finish().succeeded();
    }
    assertThat(here.saved().ofCalls("task")).containsOnly(awaitDone());
    return here.saved();
  }

  /** Holds the trace of a call against QEMU's log of the same run. Another task makes it first. */
  public TraceFile assertExact(Workspace here, String name, String call, Object... options)
      throws IOException {
    try (Running trace =
        arm(
            here,
            Stream.concat(Stream.of("--syscall", name, "--comm", "want"), Stream.of(options))
                .toArray())) {
      request("other " + call.replace("made", "other"));
      awaitDone();
      Path log = startLog();
      request("wanted " + call);
      trace.finish().succeeded();
      String task = awaitDone();
      monitor("log none");
      TraceFile saved = here.saved();
      assertThat(saved.ofCalls("task")).containsOnly(task);
      assertThat(saved.pairs("address"))
          .isNotEmpty()
          .isEqualTo(oracle().callsOf(saved.at("/roots/0"), log));
      return saved;
    }
  }

  /** Has QEMU log each block that it executes, in a file that goes with the guest. */
  public Path startLog() throws IOException {
    Path log = folder.resolve("log" + System.nanoTime());
    monitor("logfile " + log);
    monitor("log exec,nochain,int");
    return log;
  }

  /** Proves that the guest runs, and that no breakpoint is left on chdir's path. */
  public void assertHealthy() {
    String chdir = kernel.image().toString().contains("arm64") ? "49" : "80";
    request("health " + chdir + " \"/tmp\"");
    qemu.await("health " + chdir);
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
