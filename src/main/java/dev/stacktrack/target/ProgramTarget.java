package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.GdbRefusal;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.trace.Trace;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A process: one that we start, one that runs on this machine, or one behind a stub. */
public final class ProgramTarget implements Target {
  /** What it runs, and how it is to be traced. */
  public record Subject(Image image, ImageIndex index, ProgramOptions options) {}

  private final Debuggee debuggee;
  private final Inferior inferior;
  private final UserSpace platform;
  private final Images images;
  private final Code code;
  private final Unwinder unwinder;
  private final Messages messages;
  private final Runnable disconnect;
  private @Nullable Stop pending;

  private ProgramTarget(
      Debuggee debuggee,
      Inferior inferior,
      Subject subject,
      Messages messages,
      Runnable disconnect) {
    this.debuggee = debuggee;
    this.inferior = inferior;
    this.messages = messages;
    this.disconnect = disconnect;
    Image image = subject.image;
    LoadedImage loaded =
        new LoadedImage(
            image, subject.index, inferior.entryPoint().minus(image.elf().entryPoint()));
    FunctionIds ids = new FunctionIds(subject.index);
    this.platform =
        new UserSpace(loaded, debuggee, inferior, ids, subject.options.libraries(), messages);
    this.images = new Images(loaded, platform, ids);
    this.unwinder = new Unwinder(debuggee, image.architecture(), platform::placedAt);
    this.code = new LiveCode(images, debuggee, platform);
    if (!subject.options.libraries().isEmpty()) {
      awaitLibraries(loaded);
    }
  }

  /** Finds a program as a shell would. */
  public static Path locate(String name) {
    return Tools.find(name)
        .orElseThrow(
            () -> {
              Path path = Path.of(name);
              if (!name.contains("/")) {
                String local = Files.exists(path) ? "; for the file here, write ./" + name : "";
                return new Failure("there is no program " + name + " on PATH" + local);
              }
              if (Files.isRegularFile(path) && ElfFile.isElf(path)) {
                return new Failure(name + " is not executable; chmod +x it");
              }
              ElfFile.open(path);
              return new Failure(name + " is not a program");
            });
  }

  /** The executable of a process that runs. */
  public static Path executableOf(int pid) {
    return new ProcessFiles(pid).executable();
  }

  /** The target takes gdb over, which must hold our streams. */
  public static ProgramTarget start(
      Gdb gdb,
      Subject subject,
      List<String> command,
      Cancellation cancellation,
      Messages messages) {
    Architecture architecture = subject.image.architecture();
    if (!architecture.isHost()) {
      throw new Failure(
          "%s is for %s, which this computer doesn't run; give --remote, or --boot debian"
              .formatted(subject.image.path(), architecture.name()));
    }
    Stream.of("common.gdb", "launch.gdb", "process.gdb").forEach(gdb::source);
    Debuggee debuggee = new Debuggee(gdb, architecture, false);
    ProgramLaunch.start(debuggee, architecture.linux(), locate(command.get(0)), command);
    Inferior inferior =
        new LocalInferior(debuggee, architecture, false, subject.options, cancellation);
    return new ProgramTarget(debuggee, inferior, subject, messages, gdb::close);
  }

  /** The target takes gdb over, which lets go of the process however it ends. */
  public static ProgramTarget attach(
      Gdb gdb, Subject subject, int pid, Cancellation cancellation, Messages messages) {
    Architecture architecture = subject.image.architecture();
    Stream.of("common.gdb", "process.gdb").forEach(gdb::source);
    Debuggee debuggee = new Debuggee(gdb, architecture, false);
    try {
      gdb.run(MiCommand.attach(pid));
    } catch (GdbRefusal e) {
      throw new Failure(
          "cannot attach to process %d: %s It must be yours and have no other debugger, and ptrace must be allowed (kernel.yama.ptrace_scope 0, or as root)"
              .formatted(pid, e.reason().lines().reduce("", (first, last) -> last)),
          e);
    }
    if (debuggee.awaitHalt(Duration.ofSeconds(30)).isEmpty()) {
      throw new GdbLost("process " + pid + " did not stop");
    }
    Inferior inferior =
        new LocalInferior(debuggee, architecture, true, subject.options, cancellation);
    return new ProgramTarget(debuggee, inferior, subject, messages, gdb::close);
  }

  /** Empty if what the stub serves is no process; otherwise the target takes the stub over. */
  static Optional<Target> behind(
      Stub stub, Subject subject, Cancellation cancellation, Messages messages) {
    Image image = subject.image;
    return RemoteInferior.entryPointAt(stub)
        .map(
            entry -> {
              long offset = entry.minus(image.elf().entryPoint());
              if (image
                  .elf()
                  .buildId()
                  .filter(id -> !id.isIn(stub.debuggee(), offset))
                  .isPresent()) {
                throw new Failure(
                    "%s is not the program that runs at %s; give that very build"
                        .formatted(image.path(), stub.address()));
              }
              stub.debuggee().gdb().source("process.gdb");
              Inferior inferior = new RemoteInferior(stub, image, entry, cancellation);
              return new ProgramTarget(stub.debuggee(), inferior, subject, messages, stub::close);
            });
  }

  private boolean isLinked(LoadedImage program) {
    return program.image().elf().section(".interp").isEmpty()
        || !new LinkMap(program.image(), program.place(Address.ZERO).bits(), debuggee)
            .entries()
            .isEmpty();
  }

  /** A new process has none until the dynamic linker has handed over to the program. */
  private void awaitLibraries(LoadedImage program) {
    List<Address> entry = List.of(inferior.entryPoint());
    if (!isLinked(program)) {

      debuggee.plant(entry);
      Stop stop;
      do {
        inferior.resume();
        stop = inferior.awaitStop();
        if (stop instanceof Stop.Ended || stop instanceof Stop.Cancelled) {
          throw new Failure("the program did not get as far as its entry point");
        }
      } while (!(stop instanceof Stop.Hit));
      debuggee.remove(entry);
    }
    platform.rescan();
    debuggee.gdb().run(MiCommand.console("set stop-on-solib-events 1"));
  }

  @Override
  public List<Function> findLoaded(String name) {
    return images.find(name);
  }

  @Override
  public Code code() {
    return code;
  }

  @Override
  public Traps traps() {
    return inferior.traps();
  }

  @Override
  public void resume() {
    Optional<Debuggee.Halt> halt = debuggee.unreportedHit();
    pending =
        halt.map(at -> debuggee.hit(inferior.threads().idOf(at.thread()), at.pc())).orElse(null);
    if (pending == null) {
      inferior.resume();
    }
  }

  @Override
  public Stop awaitStop() {
    Stop stop = pending != null ? pending : inferior.awaitStop();
    pending = null;
    if (stop instanceof Stop.Loaded) {
      platform.rescan();
    }
    return stop;
  }

  @Override
  public List<Long> tasks() {
    return isLinked(images.main()) ? inferior.threads().all() : List.of();
  }

  @Override
  public List<Activation> framesOf(long task, Predicate<Address> isLast) {
    return unwinder.framesOf(inferior.threads().numberOf(task), isLast);
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    platform
        .unmatched()
        .forEach(
            glob ->
                messages.say("warning: --libs " + glob + " matched no library that was loaded"));
    return inferior.release(letFinish);
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return OptionalLong.of(hit.task());
  }

  @Override
  public boolean isLaterThread(long task) {
    return inferior.isLaterThread(task);
  }

  @Override
  public void close() {
    try {
      disconnect.run();
    } finally {
      unwinder.close();
      platform.close();
      images.main().debugInfo().close();
    }
  }
}
