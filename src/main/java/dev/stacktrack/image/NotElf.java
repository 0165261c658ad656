package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.stacktrack.base.Failure;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Tells what to give instead of a file that is often taken for an ELF image. */
final class NotElf {
  private static final int BOOT_HEADER_OFFSET = 0x202;

  private NotElf() {}

  static String advice(Path path) {
    if (Files.isDirectory(path)) {
      return "it is a folder";
    }
    String start;
    try (InputStream in = Files.newInputStream(path)) {
      start = new String(in.readNBytes(1024), ISO_8859_1);
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
    if (start.startsWith("#!")) {
      return "it is a script, so give its interpreter ("
          + start.substring(2).lines().findFirst().orElse("").strip()
          + ") as the program, and the script as an argument";
    }
    if (start.startsWith("HdrS", BOOT_HEADER_OFFSET)) {
      return "it is a compressed kernel, so give the vmlinux of the same build as --image";
    }
    return "give an executable, a shared library or a vmlinux";
  }
}
