package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Guardian;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.GdbRefusal;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.Image;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A connection to a gdb stub, which leaves the machine behind it running however it ends. */
final class Stub implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(5);
  private static final Duration KGDB_PATIENCE = Duration.ofSeconds(20);

  /**
   * gdb itself would try a silent stub for 21 s at each packet. A serial line may really be that
   * slow.
   */
  private static final Duration SILENCE = Duration.ofSeconds(10);

  private final StubAddress address;
  private final Debuggee debuggee;
  private final boolean kgdb;
  private @Nullable SerialRelay relay;
  private @Nullable InterruptHold hold;
  private @Nullable Guardian guardian;
  private boolean attached = true;

  private Stub(StubAddress address, Debuggee debuggee) {
    this.address = address;
    this.debuggee = debuggee;
    // kgdb lists the idle task of the first CPU first, as the thread -2.
    this.kgdb =
        debuggee
            .gdb()
            .send(MiCommand.packet("qfThreadInfo"))
            .awaitUnlessRefused()
            .orElse("")
            .startsWith("mfffffffe");
  }

  private void relay() {
    Gdb gdb = debuggee.gdb();
    gdb.run(MiCommand.disconnect());
    gdb.dropEvents();
    SerialRelay opened = new SerialRelay(address);
    relay = opened;
    gdb.run(MiCommand.console("target remote " + opened.address()));
    debuggee.awaitHalt(PATIENCE);
  }

  static Stub connect(Gdb gdb, StubAddress address, Image image) {
    Architecture architecture = image.architecture();
    gdb.source("common.gdb");
    gdb.source("remote.gdb");
    try {
      gdb.run(MiCommand.console("set architecture " + architecture.gdbName()));
    } catch (GdbRefusal e) {
      throw new Failure(
          "this gdb can't debug "
              + architecture.name()
              + "; install Debian's package gdb-multiarch, or give such a gdb with --gdb",
          e);
    }
    if (image.isKernel()) {
      gdb.source("kernel.gdb");
    }
    String problem;
    try {
      problem = gdb.run(MiCommand.console("target remote " + address));
      if (!problem.contains("rchitecture")) {
        Debuggee debuggee = new Debuggee(gdb, architecture, true);
        debuggee.awaitHalt(PATIENCE);
        Stub stub = new Stub(address, debuggee);
        if (stub.kgdb && address.isTcp()) {
          stub.relay();
        } else if (address.isTcp()) {
          gdb.expectAnswersWithin(SILENCE);
        }
        return stub;
      }
    } catch (GdbRefusal e) {
      problem = e.reason();
    } catch (GdbLost e) {
      problem = e.getMessage();
    }
    gdb.close();
    String its = StubRescue.detach(address, List.of()).architecture();
    if (its != null && !its.equals(architecture.gdbName())) {
      throw new Failure(
          "the stub at %s is for %s, but %s is for %s; give the image that runs there"
              .formatted(address, its, image.path(), architecture.name()));
    }
    throw new Failure(
        "cannot use the stub at "
            + address
            + ": "
            + String.valueOf(problem).replace(address + ": ", "").strip()
            + " Check that a stub listens there (QEMU: -gdb tcp:127.0.0.1:PORT), that no other debugger holds it, and that a kernel with kgdb waits in it (kgdbwait, or `echo g >/proc/sysrq-trigger`)");
  }

  /** Has something take this over, and lets go if that fails. */
  <T> T handTo(java.util.function.Function<Stub, T> taker) {
    boolean taken = false;
    try {
      T result = taker.apply(this);
      taken = true;
      return result;
    } finally {
      if (!taken) {
        close();
      }
    }
  }

  Debuggee debuggee() {
    return debuggee;
  }

  StubAddress address() {
    return address;
  }

  /** Lets a kernel's interrupts be kept waiting, where the stub allows that. */
  void prepareHold(Architecture architecture) {
    hold = kgdb ? null : InterruptHold.of(debuggee, architecture).orElse(null);
  }

  /** Comes before anything in a machine that will outlive us is changed. */
  void guard() {
    guardian = StubGuardian.start(address, undoPackets());
  }

  Optional<InterruptHold> hold() {
    return Optional.ofNullable(hold);
  }

  private List<String> undoPackets() {
    return hold().map(InterruptHold::undoPackets).orElse(List.of());
  }

  boolean isKgdb() {
    return kgdb;
  }

  /** Halts the machine, and gives the stop unless it stood still already. */
  Optional<Debuggee.Halt> pause() {
    if (!debuggee.isRunning()) {
      return Optional.empty();
    }
    // kgdb reads its line only while the kernel is stopped; see KgdbDrive's heartbeat.
    Optional<Debuggee.Halt> halt = debuggee.awaitHalt(kgdb ? KGDB_PATIENCE : Duration.ofMillis(1));
    if (halt.isEmpty() && !kgdb) {
      debuggee.gdb().send(MiCommand.interrupt()).awaitUnlessRefused();
      halt = debuggee.awaitHalt(PATIENCE);
    }
    if (halt.isEmpty()) {
      debuggee.gdb().kill(); // So that nothing waits for it again.
      throw new GdbLost("the stub at " + address + " does not answer");
    }
    return halt;
  }

  /** Removes every breakpoint and sets the machine going; fails if it can't be sure of that. */
  void detach() {
    if (!attached) {
      return;
    }
    attached = false;
    try {
      pause();
      hold().ifPresent(InterruptHold::release);
      debuggee.removeAll();
      debuggee.gdb().run(MiCommand.detach());
    } catch (Failure e) {
      debuggee.gdb().kill();
      Optional.ofNullable(relay).ifPresent(SerialRelay::close);
      if (!StubRescue.detach(address, undoPackets()).detached()) {
        throw new Failure(
            "could not detach from "
                + address
                + "; if the target is still there, connect gdb to it"
                + " and detach, to clear its breakpoints",
            e);
      }
    }
  }

  /** Leaves a machine that is about to be switched off as it is. */
  void abandon() {
    attached = false;
    debuggee.gdb().kill();
  }

  @Override
  public void close() {
    try {
      detach();
    } finally {
      Optional.ofNullable(guardian).ifPresent(Guardian::dismiss);
      debuggee.gdb().close();
      Optional.ofNullable(relay).ifPresent(SerialRelay::close);
    }
  }
}
