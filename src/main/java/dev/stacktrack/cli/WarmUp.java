package dev.stacktrack.cli;

import com.sun.jna.Platform;
import dev.stacktrack.base.AtomicFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.sqlite.util.LibraryLoaderUtil;

/**
 * Run once after a build, to make later commands start fast: it unpacks the native libraries, and
 * loads the classes that a trace needs, so that Java can archive them.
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
