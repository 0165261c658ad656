package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Child;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Guardian;
import dev.stacktrack.base.Messages;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** QEMU with a kernel and one program, which waits for {@link #go()}. It has no network. */
public final class Guest implements AutoCloseable {
  private static final Duration BOOT_LIMIT = Duration.ofMinutes(3);
  private static final int CONSOLE_LINES = 15;
  private static final long BASE_MEGABYTES = 512;

  private final GuestSetup setup;
  private final ScratchFolder scratch;
  private final Child qemu;
  private final Guardian guardian;
  private final List<CompletableFuture<Long>> relays;
  private final CompletableFuture<Boolean> listening;
  private final CompletableFuture<Boolean> ready = new CompletableFuture<>();
  private final CompletableFuture<Optional<Trace.Exit>> exit = new CompletableFuture<>();
  private volatile @Nullable String unloaded;

  private Guest(GuestSetup setup, ScratchFolder scratch, Path emulator) {
    this.setup = setup;
    this.scratch = scratch;
    this.listening = new CompletableFuture<>();
    Path folder = scratch.path();
    this.relays =
        List.of(
            relay(folder.resolve("out"), FileDescriptor.out, listening),
            relay(folder.resolve("err"), FileDescriptor.err, listening));
    this.qemu = Child.start(emulator, arguments(setup, folder), false);
    this.guardian =
        new Guardian(
            List.of(
                "/bin/sh",
                "-c",
                "kill -KILL \"$0\"; rm -rf \"$1\"",
                Integer.toString(qemu.pid()),
                folder.toString()));
    Background.run("the guest's init", this::listen);
  }

  /** Returns while the guest boots. */
  public static Guest start(GuestSetup setup, Messages messages) {
    Architecture.Emulator qemu = setup.architecture().emulator();
    Path emulator = Tools.require(qemu.command(), qemu.debianPackage());
    ScratchFolder scratch = ScratchFolder.create();
    try {
      Initramfs.write(scratch.path().resolve("initramfs"), setup, messages);
      return new Guest(setup, scratch, emulator);
    } catch (RuntimeException e) {
      scratch.close();
      throw e;
    }
  }

  private static List<String> arguments(GuestSetup setup, Path folder) {
    Architecture.Emulator emulator = setup.architecture().emulator();
    Path initramfs = folder.resolve("initramfs");
    String in = folder.toString().replace(",", ",,") + "/";
    List<String> words = new ArrayList<>(emulator.machine());
    words.addAll(List.of("-nodefaults", "-no-user-config", "-no-reboot"));
    words.addAll(setup.halted() ? List.of("-S") : List.of());
    BiConsumer<String, Object> option =
        (name, value) -> words.addAll(List.of(name, value.toString()));
    option.accept("-display", "none");
    option.accept("-nic", "none");
    option.accept("-m", BASE_MEGABYTES + 3 * (initramfs.toFile().length() >> 20));
    // The guest's clock counts instructions, so being traced brings it few further interrupts.
    option.accept("-icount", "shift=3");
    option.accept("-kernel", setup.kernel().bootImage().toAbsolutePath());
    option.accept("-initrd", initramfs);
    option.accept(
        "-append",
        "console=ttyS0 quiet nokaslr nowatchdog panic=-1 8250.nr_uarts=4 rdinit=/"
            + Initramfs.INIT);
    // QEMU opens these in order, so the stub listens once the output is connected.
    option.accept("-chardev", "socket,id=stub,server=on,wait=off,path=" + in + "stub");
    option.accept("-chardev", "file,id=console,path=" + in + "console");
    option.accept("-chardev", "socket,id=out,path=" + in + "out");
    option.accept("-chardev", "socket,id=err,path=" + in + "err");
    option.accept("-chardev", "stdio,id=init,signal=off");
    for (String port : List.of("console", "out", "err", "init")) {
      option.accept("-device", emulator.serialDevice() + ",chardev=" + port);
    }
    option.accept("-gdb", "chardev:stub");
    return words;
  }

  /** Copies what QEMU sends to a socket to one of our streams. */
  private static CompletableFuture<Long> relay(
      Path socket, FileDescriptor stream, CompletableFuture<Boolean> connected) {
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
            connected.complete(true);
            return in.transferTo(new FileOutputStream(stream));
          } catch (IOException readerGone) {
            return 0L;
          }
        });
  }

  GuestSetup setup() {
    return setup;
  }

  private void listen() {
    try (BufferedReader lines = new BufferedReader(new InputStreamReader(qemu.output(), UTF_8))) {
      for (String line; (line = lines.readLine()) != null; ) {
        if (line.equals("ready")) {
          ready.complete(true);
        } else if (line.startsWith("unloaded ")) {
          unloaded = line.substring("unloaded ".length());
          ready.complete(false);
        } else if (line.matches("exit \\d+")) {
          exit.complete(Optional.of(Trace.Exit.withStatus(Integer.parseInt(line.substring(5)))));
        }
      }
    } catch (IOException e) {
      // QEMU is gone, which is what the lines below report.
    }
    listening.complete(false);
    ready.complete(false);
    exit.complete(Optional.empty());
  }

  /**
   * Waits until the program can be started, or a halted guest resumed, and gives the address of the
   * guest's stub.
   */
  StubAddress awaitBoot(Cancellation cancellation) {
    cancellation.onRequest(() -> ready.complete(false));
    Optional<Boolean> booted = Background.await(setup.halted() ? listening : ready, BOOT_LIMIT);
    if (unloaded != null) {
      throw new Failure("the guest could not load " + unloaded + lastWords());
    }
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

  /** Has the program start, as soon as the guest is ready for that. */
  void go() {
    var unused =
        ready.thenRun(
            () -> {
              try {
                qemu.input().write('\n');
              } catch (IOException e) {
                exit.complete(Optional.empty());
              }
            });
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
    guardian.dismiss();
    qemu.end(Duration.ZERO);
    if (ready.getNow(false)) {
      relays.forEach(Background::await);
    }
    scratch.close();
  }
}
