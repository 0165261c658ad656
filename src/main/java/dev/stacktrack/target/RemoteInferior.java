package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Image;
import dev.stacktrack.trace.Trace;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A process behind gdbserver, or in qemu-user. It runs on when we let go. */
final class RemoteInferior implements Inferior {
  private static final Pattern ENTRY = Pattern.compile("AT_ENTRY\\s.*\\s(0x\\p{XDigit}+)");

  private final Stub stub;
  private final Debuggee debuggee;
  private final Threads threads;
  private final Address entryPoint;
  private final Cancellation cancellation;
  private final LinkMap libraries;
  private final long first;
  private Trace.@Nullable Exit exit;

  RemoteInferior(Stub stub, Image image, Address entryPoint, Cancellation cancellation) {
    this.stub = stub;
    this.debuggee = stub.debuggee();
    this.threads = new Threads(debuggee);
    this.entryPoint = entryPoint;
    this.cancellation = cancellation;
    this.libraries = new LinkMap(image, entryPoint.minus(image.elf().entryPoint()), debuggee);
    this.first = threads.all().get(0);
    cancellation.onRequest(debuggee.gdb()::wake);
  }

  /** Empty if what the stub serves is no process. */
  static Optional<Address> entryPointAt(Stub stub) {
    String vector =
        stub.debuggee().gdb().send(MiCommand.console("info auxv")).awaitUnlessRefused().orElse("");
    return ENTRY.matcher(vector).results().findFirst().map(found -> Address.parse(found.group(1)));
  }

  @Override
  public Traps traps() {
    return debuggee;
  }

  @Override
  public Optional<Mapping> mappingAt(Address address) {
    return libraries.mappingAt(address);
  }

  @Override
  public Address entryPoint() {
    return entryPoint;
  }

  @Override
  public Threads threads() {
    return threads;
  }

  @Override
  public boolean isLaterThread(long task) {
    return task != first;
  }

  @Override
  public void resume() {
    libraries.forget();
    threads.resume();
  }

  @Override
  public Stop awaitStop() {
    while (true) {
      Debuggee.Halt halt = debuggee.awaitHalt(() -> cancellation.reason().isPresent()).orElse(null);
      if (halt == null) {
        return new Stop.Cancelled(cancellation.reason().orElseThrow());
      }
      exit = Inferior.exitIn(halt).orElse(null);
      if (exit != null) {
        stub.abandon();
        return Inferior.ended(exit);
      }
      threads.noteSignal(halt);
      if (halt.isExec()) {
        return new Stop.Ended("exec", true);
      }
      if (halt.reason().equals("solib-event")) {
        return new Stop.Loaded();
      }
      if (halt.isBreakpoint() || !halt.signal().isEmpty()) {
        Stop.Hit hit = debuggee.hit(threads.idOf(halt.thread()), halt.pc());
        return halt.isBreakpoint() ? hit : new Stop.Signal(hit);
      }
      resume();
    }
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    // The signal by which gdb halts it is not for the program.
    if (exit == null && stub.pause().filter(halt -> halt.signal().equals("SIGINT")).isPresent()) {
      threads.dropSignal();
    }
    stub.detach();
    return Optional.ofNullable(exit);
  }
}
