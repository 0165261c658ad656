package dev.stacktrack.cli;

import com.sun.jna.Platform;
import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.ScratchFolder;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Run once after a build, to make later commands start fast: it unpacks the native libraries, and
 * loads the classes that a trace and a query need, so that Java can archive them.
 */
public final class WarmUp {
  private WarmUp() {}

  /** Takes the folder for the native libraries. */
  public static void main(String[] arguments) throws IOException {
    Path folder = Files.createDirectories(Path.of(arguments[0]));
    unpack("/com/sun/jna/" + Platform.RESOURCE_PREFIX, "libjnidispatch.so", folder);
    unpack(
        LibraryLoaderUtil.getNativeLibResourcePath(), LibraryLoaderUtil.getNativeLibName(), folder);
    Main.run("demo");
    Main.run("trace", "--help");
    try (ScratchFolder scratch = ScratchFolder.create()) {
      Path dump =
          Files.writeString(
              scratch.path().resolve("a.c.0r.expand"),
              """
              ;; Function f (f, funcdef_no=0)
              (call_insn 1 0 0 2 (call (mem:QI (symbol_ref:DI ("f")))) "a.c":1:1 -1 (nil))
              ;; Function f (f, funcdef_no=0)
              (insn 1 0 0 2 (set (reg:DI 9) (symbol_ref:DI ("g"))) "b.c":1:1 -1 (nil))
              """);
      Files.copy(Path.of("/proc/self/exe"), scratch.path().resolve("a.o"));
      String database = scratch.path().resolve("a.db").toString();
      Main.run("graph", dump.toString(), dump.toString().replace("0r", "*"));
      Main.run("index", "--db", database, dump.toString());
      Main.run("callers", "--db", database, "--all", "--json", "f");
      Main.run("callees", "--db", database, "f@a.c");
      Main.run("paths", "--db", database, "f@a.c", "f@a.c");
      Main.run("tree", "--db", database, "-d", scratch.path().toString(), "f@a.c");
    }
    Shutdown.exit(ExitStatus.DONE);
  }

  private static void unpack(String resourceFolder, String name, Path folder) throws IOException {
    try (InputStream in = WarmUp.class.getResourceAsStream(resourceFolder + "/" + name)) {
      if (in != null) {
        AtomicFile.write(folder.resolve(name), in::transferTo);
      }
    }
  }
}
