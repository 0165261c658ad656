package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.ElfFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A kernel to boot.
 *
 * @param bootImage what QEMU loads
 * @param image the vmlinux of the same build
 * @param debian where its modules come from, if it is Debian's
 */
public record Kernel(Path bootImage, Path image, @Nullable DebianKernel debian) {
  /**
   * Takes the value of {@code --boot}: {@code debian}, or a file.
   *
   * @param image the value of {@code --image}
   * @param program what the guest will run, whose architecture picks Debian's kernel
   */
  public static Kernel of(String boot, @Nullable Path image, String program, Messages messages) {
    Optional<Kernel> debian =
        DebianKernel.named(boot, () -> architectureOf(ProgramTarget.locate(program)), messages)
            .map(DebianKernel::fetch);
    if (debian.isPresent()) {
      return image == null
          ? debian.get()
          : new Kernel(debian.get().bootImage, image, debian.get().debian);
    }

    Path bootImage = Path.of(boot);
    if (!Files.isRegularFile(bootImage) || !Files.isReadable(bootImage)) {
      throw new Failure(
          "cannot read the kernel " + boot + "; give --boot a bzImage, or the word debian");
    }
    return new Kernel(bootImage, image != null ? image : imageBeside(bootImage), null);
  }

  /** A script is run by this computer's interpreter. */
  private static Architecture architectureOf(Path program) {
    return ElfFile.open(ElfFile.isElf(program) ? program : Path.of("/bin/sh")).architecture();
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
