package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.image.ElfFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A kernel to boot.
 *
 * @param bootImage what QEMU loads
 * @param image the vmlinux of the same build
 */
public record Kernel(Path bootImage, Path image) {
  /**
   * Takes the value of {@code --boot}: {@code debian}, or a file.
   *
   * @param image the value of {@code --image}
   */
  public static Kernel of(String boot, @Nullable Path image, Messages messages) {
    if (boot.equals("debian")) {
      Kernel debian = DebianKernel.fetch(messages);
      return image == null ? debian : new Kernel(debian.bootImage, image);
    }
    Path bootImage = Path.of(boot);
    if (!Files.isRegularFile(bootImage) || !Files.isReadable(bootImage)) {
      throw new Failure(
          "cannot read the kernel " + boot + "; give --boot a bzImage, or the word debian");
    }
    return new Kernel(bootImage, image != null ? image : imageBeside(bootImage));
  }

  /** Looks where a build tree and a distribution keep it. */
  private static Path imageBeside(Path bootImage) {
    if (ElfFile.isElf(bootImage)) {
      return bootImage;
    }
    String release = String.valueOf(bootImage.getFileName()).replaceFirst("^vmlinuz-", "");
    return Stream.of(
            bootImage.toAbsolutePath().resolveSibling("../../../vmlinux").normalize(),
            bootImage.resolveSibling("vmlinux-" + release),
            Path.of("/usr/lib/debug/boot/vmlinux-" + release),
            Path.of("/usr/lib/debug/lib/modules", release, "vmlinux"))
        .filter(Files::isRegularFile)
        .findFirst()
        .orElseThrow(
            () ->
                new Failure(
                    "no vmlinux was found for "
                        + bootImage
                        + "; give that of the same build with --image"));
  }
}
