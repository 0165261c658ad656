package dev.stacktrack.target;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Messages;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** The kernel of a guest that we booted, as one program and its children use it. */
public final class BootedTarget implements Target {
  /** After the program's end, a run that is silent for so long is asleep for good. */
  private static final Duration QUIET = Duration.ofSeconds(3);

  private final Guest guest;
  private final RemoteTarget kernel;
  private final Cancellation cancellation;
  private boolean started;
  private boolean toldOfExit;

  private BootedTarget(Guest guest, RemoteTarget kernel, Cancellation cancellation) {
    this.guest = guest;
    this.kernel = kernel;
    this.cancellation = cancellation;
  }

  /** The target takes gdb over; the guest stays the caller's to close. */
  public static BootedTarget connect(
      Gdb gdb,
      Guest guest,
      RemoteTarget.Subject subject,
      Cancellation cancellation,
      Messages messages) {
    StubAddress stub = guest.awaitBoot(cancellation);
    var unused = guest.exit().thenRun(gdb::wake);
    // While the kernel boots, there is no program yet.
    TaskFilter tasks =
        guest.setup().halted() ? subject.filter() : subject.filter().excluding(Initramfs.INIT);
    RemoteTarget.Subject booted =
        new RemoteTarget.Subject(
            subject.image(), subject.index(), guest.setup().modules().files(), tasks);
    return new BootedTarget(
        guest, RemoteTarget.connect(gdb, stub, booted, cancellation, messages), cancellation);
  }

  @Override
  public List<Function> findLoaded(String name) {
    return kernel.findLoaded(name);
  }

  @Override
  public Optional<String> prepare(Function root) {
    return kernel.prepare(root);
  }

  @Override
  public Code code() {
    return kernel.code();
  }

  @Override
  public Traps traps() {
    return kernel.traps();
  }

  @Override
  public void attend(Attention attention) {
    kernel.attend(attention);
  }

  @Override
  public void resume() {
    kernel.resume();
    if (!started) {
      started = true;
      guest.go();
    }
  }

  @Override
  public Stop awaitStop() {
    try {
      Optional<Stop> stop =
          toldOfExit ? kernel.awaitStop(QUIET) : kernel.awaitStop(guest.exit()::isDone);
      toldOfExit |= stop.isEmpty();
      if (stop.isPresent() || Background.await(guest.exit()).isPresent()) {
        return stop.orElse(new Stop.Ended("exited", true));
      }
      throw new GdbLost("the guest went down");
    } catch (GdbLost e) {
      throw new GdbLost(e.getMessage() + guest.lastWords());
    }
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return kernel.admit(hit);
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    if (!letFinish || guest.exit().isDone()) {
      kernel.abandon();
      return guest.exit().getNow(Optional.empty());
    }
    kernel.release(true);
    cancellation.onRequest(() -> guest.exit().complete(Optional.empty()));
    return Background.await(guest.exit());
  }

  @Override
  public void close() {
    kernel.abandon();
    kernel.close();
  }
}
