package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Trace;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A machine behind a gdb stub: a Linux kernel, or any image at its link-time address. */
public final class RemoteTarget implements Target {
  /** What runs there, and which part of it to trace. */
  public record Subject(Image image, ImageIndex index, ModuleFiles modules, TaskFilter filter) {}

  private static final Duration LULL = Duration.ofMillis(200);

  private final Stub stub;
  private final Debuggee debuggee;
  private final Images images;
  private final @Nullable KernelModules modules;
  private final @Nullable KernelTasks tasks;
  private final Code code;
  private final Drive drive;
  private final boolean missedStart;
  private final Cancellation cancellation;
  private Attention attention = Attention.NONE;
  private long cpu;
  private @Nullable Stop pending;

  private RemoteTarget(
      Stub stub,
      Subject subject,
      KernelSymbols symbols,
      boolean mayMove,
      Cancellation cancellation,
      Messages messages) {
    this.stub = stub;
    this.debuggee = stub.debuggee();
    this.cancellation = cancellation;
    ImageSearch.Finding finding =
        new ImageSearch(stub, subject.image, symbols).find(mayMove, cancellation);
    this.missedStart = finding.missedStart();
    LoadedImage image = new LoadedImage(subject.image, subject.index, finding.offset());
    boolean kernel = subject.image.isKernel();
    boolean kgdb = stub.isKgdb();
    this.tasks = kernel ? new KernelTasks(image, debuggee, symbols, subject.filter, kgdb) : null;
    this.modules =
        kernel ? new KernelModules(image, debuggee, symbols, subject.modules, messages) : null;
    Platform platform =
        modules != null
            ? new LinuxKernel(image, debuggee, symbols, modules, !kgdb)
            : new BareMachine(debuggee);
    this.images = new Images(image, platform, new FunctionIds(subject.index));
    this.code = new LiveCode(images, debuggee, platform);
    String task = tasks == null ? null : tasks.current();
    this.drive =
        kgdb && task != null
            ? new KgdbDrive(debuggee, task, images, symbols, code.crossings().taskEnds())
            : new Drive.Plain(debuggee, task);
    if (kernel) {
      stub.prepareHold(subject.image.architecture());
    }
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  /**
   * Gives the machine behind a stub, or the process if it serves one. The target takes gdb over,
   * and stays halted until {@link #resume()}.
   */
  public static Target attach(
      Gdb gdb,
      StubAddress address,
      Subject subject,
      ProgramOptions options,
      Cancellation cancellation,
      Messages messages) {
    Image image = subject.image;
    if (!image.isKernel() && !(subject.filter.isEmpty() && subject.modules.isEmpty())) {
      throw new Failure(
          "--comm, --task and --modules are for a kernel, and "
              + image.path()
              + " is no Linux kernel");
    }
    KernelSymbols symbols = new KernelSymbols(image);
    return Stub.connect(gdb, address, image)
        .handTo(
            stub -> {
              Optional<Target> process =
                  image.isKernel()
                      ? Optional.empty()
                      : ProgramTarget.behind(
                          stub,
                          new ProgramTarget.Subject(image, subject.index, options),
                          cancellation,
                          messages);
              Target target =
                  process.orElseGet(
                      () -> new RemoteTarget(stub, subject, symbols, true, cancellation, messages));
              stub.guard();
              return target;
            });
  }

  /** For a guest of our own, which needs no guard and has no KASLR. */
  static RemoteTarget connect(
      Gdb gdb, StubAddress address, Subject subject, Cancellation cancellation, Messages messages) {
    KernelSymbols symbols = new KernelSymbols(subject.image);
    return Stub.connect(gdb, address, subject.image)
        .handTo(stub -> new RemoteTarget(stub, subject, symbols, false, cancellation, messages));
  }

  @Override
  public List<Function> findLoaded(String name) {
    return images.find(name);
  }

  @Override
  public Optional<String> prepare(Function root) {
    if (missedStart && Roots.runsAtBootOnly(root, images.main().image())) {
      return Optional.of(
          "the kernel was found only after it had begun to run, too late for "
              + root.id()
              + "; KASLR moved it to where no breakpoint waited, so boot it with nokaslr");
    }
    return drive instanceof KgdbDrive kgdb && !kgdb.addRoot(code.entryOf(root))
        ? Optional.of(
            "kgdb itself may run " + root.id() + ", and a breakpoint there would crash the kernel")
        : Optional.empty();
  }

  @Override
  public Code code() {
    return code;
  }

  @Override
  public Traps traps() {
    return drive.traps();
  }

  @Override
  public void attend(Attention now) {
    attention = now;
  }

  @Override
  public void resume() {
    Optional<Debuggee.Halt> halt = debuggee.unreportedHit();
    pending = halt.flatMap(this::take).orElse(null);
    if (halt.isEmpty()) {
      stub.hold().ifPresent(hold -> hold.update(cpu, attention.undisturbed()));
      drive.resume(attention);
    }
  }

  @Override
  public Stop awaitStop() {
    return awaitStop(() -> false).orElseThrow();
  }

  /** Empty if the condition holds after a wake-up. */
  Optional<Stop> awaitStop(BooleanSupplier giveUp) {
    return next(
        () -> debuggee.awaitHalt(() -> cancellation.reason().isPresent() || giveUp.getAsBoolean()));
  }

  /** Empty if the limit passes with no stop. */
  Optional<Stop> awaitStop(Duration limit) {
    return next(
        () -> cancellation.reason().isPresent() ? Optional.empty() : debuggee.awaitHalt(limit));
  }

  private Optional<Stop> next(Supplier<Optional<Debuggee.Halt>> halts) {
    Optional<Stop> stop = Optional.ofNullable(pending);
    pending = null;
    if (stop.isEmpty()
        && (stub.hold().filter(InterruptHold::isActive).isPresent()
            || (attention.until() != null && !stub.isKgdb()))) {
      stop = Optional.of(unlessLull());
    }
    while (stop.isEmpty()) {
      Debuggee.Halt halt = halts.get().orElse(null);
      if (halt == null) {
        return cancellation.reason().map(Stop.Cancelled::new);
      }
      stop = take(halt);
    }
    return stop;
  }

  /**
   * QEMU emulates a page with a breakpoint many times slower, which a long skipped call feels. And
   * a task that makes no call for so long may be waiting for an interrupt that is held.
   */
  private Stop unlessLull() {
    Debuggee.Halt halt = debuggee.awaitHalt(LULL).or(stub::pause).orElseThrow();
    if (halt.signal().isEmpty() || debuggee.haltAtBreakpoint().isPresent()) {
      return take(halt).orElseThrow();
    }
    stub.hold().ifPresent(InterruptHold::release);
    attention = Attention.NONE;
    return new Stop.Lull();
  }

  private Optional<Stop> take(Debuggee.Halt halt) {
    if (halt.reason().startsWith("exited")) {
      throw new GdbLost("the machine at " + stub.address() + " was shut down");
    }
    cpu = halt.thread();
    return drive.take(halt);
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

  /** Leaves a machine that is about to be switched off as it is. */
  void abandon() {
    stub.abandon();
  }

  @Override
  public void close() {
    try {
      stub.close();
    } finally {
      images.main().debugInfo().close();
      Optional.ofNullable(modules).ifPresent(KernelModules::close);
    }
  }
}
