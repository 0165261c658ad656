package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** A machine behind a gdb stub: a Linux kernel, or any image at its link-time address. */
public final class RemoteTarget implements Target {
  private final Stub stub;
  private final Debuggee debuggee;
  private final @Nullable KernelTasks tasks;
  private final Code code;
  private final Cancellation cancellation;

  private RemoteTarget(
      Stub stub,
      LoadedImage image,
      Map<String, ElfSymbol> symbols,
      TaskFilter filter,
      Cancellation cancellation) {
    this.stub = stub;
    this.debuggee = stub.debuggee();
    this.cancellation = cancellation;
    boolean kernel = image.image().isKernel();
    this.tasks = kernel ? new KernelTasks(image, debuggee, symbols, filter) : null;
    Platform platform =
        kernel ? new LinuxKernel(image, debuggee, symbols) : new BareMachine(debuggee);
    this.code = new LiveCode(image, debuggee, platform);
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  /** The target takes gdb over. The machine stays halted until {@link #resume()}. */
  public static RemoteTarget connect(
      Gdb gdb,
      StubAddress address,
      Image image,
      ImageIndex index,
      TaskFilter filter,
      Cancellation cancellation) {
    if (!image.isKernel() && !filter.isEmpty()) {
      throw new Failure(
          "--comm and --task pick a kernel's task, and " + image.path() + " is no Linux kernel");
    }
    Map<String, ElfSymbol> symbols = image.isKernel() ? LinuxKernel.findSymbols(image) : Map.of();
    Stub stub = Stub.connect(gdb, address, image);
    boolean handedOver = false;
    try {
      long offset = new ImageSearch(stub, image, symbols.get("linux_banner")).offset(cancellation);
      RemoteTarget target =
          new RemoteTarget(
              stub, new LoadedImage(image, index, offset), symbols, filter, cancellation);
      handedOver = true;
      return target;
    } finally {
      if (!handedOver) {
        stub.close();
      }
    }
  }

  @Override
  public Code code() {
    return code;
  }

  @Override
  public Traps traps() {
    return debuggee;
  }

  @Override
  public void resume() {
    debuggee.start(MiCommand.resume());
  }

  @Override
  public Stop awaitStop() {
    return awaitStop(() -> false).orElseThrow();
  }

  /** Empty if the condition holds after a wake-up. */
  Optional<Stop> awaitStop(BooleanSupplier giveUp) {
    Optional<Debuggee.Halt> halt =
        debuggee.awaitHalt(() -> cancellation.reason().isPresent() || giveUp.getAsBoolean());
    return stopOf(halt);
  }

  /** Empty if the limit passes with no stop. */
  Optional<Stop> awaitStop(Duration limit) {
    return stopOf(debuggee.awaitHalt(limit));
  }

  private Optional<Stop> stopOf(Optional<Debuggee.Halt> halt) {
    if (halt.isEmpty()) {
      return cancellation.reason().map(Stop.Cancelled::new);
    }
    if (halt.get().reason().startsWith("exited")) {
      throw new GdbLost("the machine at " + stub.address() + " was shut down");
    }
    return Optional.of(debuggee.hit(halt.get(), tasks == null ? null : tasks.current()));
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return tasks == null ? OptionalLong.of(Call.NO_TASK) : tasks.admit(hit.task());
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    stub.detach();
    return Optional.empty();
  }

  void abandon() {
    stub.abandon();
  }

  @Override
  public void close() {
    stub.close();
  }
}
