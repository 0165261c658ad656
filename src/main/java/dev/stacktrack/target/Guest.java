package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Child;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.Tools;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.trace.Trace;
import java.io.BufferedReader;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;

/** QEMU with a kernel and one program, which waits for {@link #go()}. It has no network. */
public final class Guest implements AutoCloseable {
  private static final Duration BOOT_LIMIT = Duration.ofMinutes(3);
  private static final int CONSOLE_LINES = 15;
  private static final long BASE_MEGABYTES = 512;

  private final ScratchFolder scratch;
  private final Child qemu;
  private final List<CompletableFuture<Long>> relays;
  private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
  private final CompletableFuture<Optional<Trace.Exit>> exit = new CompletableFuture<>();

  private Guest(ScratchFolder scratch, Child qemu, List<CompletableFuture<Long>> relays) {
    this.scratch = scratch;
    this.qemu = qemu;
    this.relays = relays;
    Background.run("the guest's init", this::listen);
  }

  /** Returns while the guest boots. */
  public static Guest start(Kernel kernel, Architecture architecture, List<String> command) {
    Path emulator = Tools.require(architecture.linux().emulator(), "qemu-system-x86");
    ScratchFolder scratch = ScratchFolder.create();
    try {
      Path folder = scratch.path();
      Initramfs.write(folder.resolve("initramfs"), command);
      List<CompletableFuture<Long>> relays =
          List.of(
              relay(folder.resolve("out"), FileDescriptor.out),
              relay(folder.resolve("err"), FileDescriptor.err));
      return new Guest(scratch, Child.start(emulator, arguments(kernel, folder), false), relays);
    } catch (RuntimeException e) {
      scratch.close();
      throw e;
    }
  }

  private static List<String> arguments(Kernel kernel, Path folder) {
    Path initramfs = folder.resolve("initramfs");
    String in = folder.toString().replace(",", ",,") + "/";
    return List.of(
        "-nodefaults",
        "-no-user-config",
        "-no-reboot",
        "-display",
        "none",
        "-nic",
        "none",
        "-m",
        Long.toString(BASE_MEGABYTES + 3 * (initramfs.toFile().length() >> 20)),
        // The guest's clock counts instructions, so being traced brings it no further interrupts.
        "-icount",
        "shift=3",
        "-kernel",
        kernel.bootImage().toAbsolutePath().toString(),
        "-initrd",
        initramfs.toString(),
        "-append",
        "console=ttyS0 quiet nokaslr nowatchdog panic=-1 8250.nr_uarts=4 rdinit=/" + Initramfs.INIT,
        "-chardev",
        "file,id=console,path=" + in + "console",
        "-chardev",
        "socket,id=out,path=" + in + "out",
        "-chardev",
        "socket,id=err,path=" + in + "err",
        "-chardev",
        "stdio,id=init,signal=off",
        "-chardev",
        "socket,id=stub,server=on,wait=off,path=" + in + "stub",
        "-serial",
        "chardev:console",
        "-serial",
        "chardev:out",
        "-serial",
        "chardev:err",
        "-serial",
        "chardev:init",
        "-gdb",
        "chardev:stub");
  }

  /** Copies what QEMU sends to a socket to one of our streams. */
  private static CompletableFuture<Long> relay(Path socket, FileDescriptor stream) {
    ServerSocketChannel server;
    try {
      server =
          ServerSocketChannel.open(StandardProtocolFamily.UNIX)
              .bind(UnixDomainSocketAddress.of(socket));
    } catch (IOException e) {
      throw Failure.of("listen on", socket, e);
    }
    return Background.compute(
        "the guest's output",
        () -> {
          try (server;
              InputStream in = Channels.newInputStream(server.accept())) {
            return in.transferTo(new FileOutputStream(stream));
          } catch (IOException readerGone) {
            return 0L;
          }
        });
  }

  private void listen() {
    try (BufferedReader lines = new BufferedReader(new InputStreamReader(qemu.output(), UTF_8))) {
      for (String line; (line = lines.readLine()) != null; ) {
        if (line.equals("ready")) {
          ready.complete(true);
        } else if (line.matches("exit \\d+")) {
          exit.complete(Optional.of(Trace.Exit.withStatus(Integer.parseInt(line.substring(5)))));
        }
      }
    } catch (IOException e) {
      // QEMU is gone, which is what the lines below report.
    }
    ready.complete(false);
    exit.complete(Optional.empty());
  }

  /** Waits until the program can be started, and gives the address of the guest's stub. */
  StubAddress awaitBoot(Cancellation cancellation) {
    cancellation.onRequest(() -> ready.complete(false));
    Optional<Boolean> booted = Background.await(ready, BOOT_LIMIT);
    if (cancellation.reason().isPresent()) {
      throw new Failure("interrupted while the guest booted");
    }
    if (!booted.orElse(false)) {
      String how =
          booted.isEmpty()
              ? "in " + BOOT_LIMIT.toMinutes() + " minutes"
              : "(QEMU: " + qemu.epitaph() + ")";
      throw new Failure(
          "the guest did not boot "
              + how
              + "; its kernel needs initramfs, devtmpfs, scripts and 8250"
              + " serial ports built in"
              + lastWords());
    }
    return StubAddress.parse(scratch.path().resolve("stub").toString());
  }

  void go() {
    try {
      qemu.input().write('\n');
    } catch (IOException e) {
      throw new Failure("QEMU ended (" + qemu.epitaph() + ")", e);
    }
  }

  /** How the program ended; empty if the guest went first. */
  CompletableFuture<Optional<Trace.Exit>> exit() {
    return exit;
  }

  /** The end of the kernel's console, for a message. */
  String lastWords() {
    try {
      List<String> lines =
          Files.readString(scratch.path().resolve("console"), ISO_8859_1).lines().toList();
      List<String> last = lines.subList(Math.max(0, lines.size() - CONSOLE_LINES), lines.size());
      return last.isEmpty() ? "" : ". Its console ends:\n" + String.join("\n", last);
    } catch (IOException neverWritten) {
      return "";
    }
  }

  @Override
  public void close() {
    qemu.end(Duration.ZERO);
    if (ready.getNow(false)) {
      relays.forEach(Background::await);
    }
    scratch.close();
  }
}
