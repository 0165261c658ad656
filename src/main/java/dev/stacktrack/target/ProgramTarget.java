package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.trace.Trace;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;

/** A program that we start, on this machine. */
public final class ProgramTarget implements Target {
  private final Debuggee debuggee;
  private final Inferior inferior;
  private final Code code;
  private final DebugInfo debugInfo;

  private ProgramTarget(
      Debuggee debuggee, Image image, ImageIndex index, Cancellation cancellation) {
    this.debuggee = debuggee;
    this.inferior = new Inferior(debuggee, image.architecture().linux(), cancellation);
    ProcessFiles process = inferior.files();
    LoadedImage loaded =
        new LoadedImage(image, index, process.entryPoint().minus(image.elf().entryPoint()));
    FunctionIds ids = new FunctionIds(index);
    Platform platform = new UserSpace(loaded, debuggee, process, ids);
    this.debugInfo = loaded.debugInfo();
    this.code = new LiveCode(new Images(loaded, platform, ids), debuggee, platform);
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

  /** The target takes gdb over, which must hold our streams. */
  public static ProgramTarget start(
      Gdb gdb, Image image, ImageIndex index, List<String> command, Cancellation cancellation) {
    if (!image.architecture().isHost()) {
      throw new Failure(
          "%s is for %s, which this computer doesn't run; give --remote, or --boot debian"
              .formatted(image.path(), image.architecture().name()));
    }
    gdb.source("common.gdb");
    gdb.source("program.gdb");
    Debuggee debuggee = new Debuggee(gdb, image.architecture(), false);
    ProgramLaunch.start(debuggee, image.architecture().linux(), locate(command.get(0)), command);
    return new ProgramTarget(debuggee, image, index, cancellation);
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
    inferior.resume();
  }

  @Override
  public Stop awaitStop() {
    return inferior.awaitStop();
  }

  @Override
  public Optional<Trace.Exit> release(boolean letFinish) {
    return inferior.release(letFinish);
  }

  @Override
  public OptionalLong admit(Stop.Hit hit) {
    return OptionalLong.of(inferior.idOf(hit.task()));
  }

  @Override
  public boolean isLaterThread(long task) {
    return task != Inferior.FIRST_THREAD;
  }

  @Override
  public void close() {
    debuggee.gdb().close();
    debugInfo.close();
  }
}
