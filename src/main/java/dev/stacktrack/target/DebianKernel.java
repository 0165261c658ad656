package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.Tools;
import java.io.File;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.Arrays;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Debian's current cloud kernel and its debug image, fetched once through apt. */
final class DebianKernel {
  private static final String METAPACKAGE = "linux-image-cloud-amd64-dbg";
  private static final Pattern DEPENDENCY = Pattern.compile("Depends: linux-image-(\\S+)-dbg");
  private static final String OWN_KERNEL =
      "give a kernel of your own: --boot arch/x86/boot/bzImage --image vmlinux";

  private DebianKernel() {}

  static Kernel fetch(Messages messages) {
    if (Stream.of("apt-get", "apt-cache", "dpkg-deb")
        .anyMatch(tool -> Tools.find(tool).isEmpty())) {
      throw new Failure("--boot debian needs Debian's apt, which this system lacks; " + OWN_KERNEL);
    }
    Path cache = CacheFolder.named("kernels");
    String release = currentRelease(cache);
    Path folder = cache.resolve(release);
    Kernel kernel =
        new Kernel(folder.resolve("vmlinuz-" + release), folder.resolve("vmlinux-" + release));
    // The lock keeps two commands from fetching the same kernel, and goes with its process.
    try (FileChannel lock =
        FileChannel.open(
            cache.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      lock.lock();
      if (!Files.exists(kernel.image()) || !Files.exists(kernel.bootImage())) {
        download(release, kernel, cache, messages);
      }
    } catch (IOException e) {
      throw Failure.of("store the kernel in", folder, e);
    }
    return kernel;
  }

  private static String currentRelease(Path folder) {
    String dependencies;
    try {
      dependencies = Tools.output(folder, "apt-cache", "depends", METAPACKAGE);
    } catch (Failure unlisted) {
      dependencies = "";
    }
    Matcher release = DEPENDENCY.matcher(dependencies);
    if (!release.find()) {
      throw new Failure(
          "apt lists no "
              + METAPACKAGE
              + "; on Debian, run `apt-get update`; elsewhere, "
              + OWN_KERNEL);
    }
    return release.group(1);
  }

  private static void download(String release, Kernel kernel, Path cache, Messages messages)
      throws IOException {
    messages.say("fetching Linux " + release + " and its debug image (about 310 MB) into " + cache);
    String name = "linux-image-" + release;
    // What an interrupted fetch left here goes first.
    try (ScratchFolder scratch = ScratchFolder.at(cache.resolve(".fetching"))) {
      Path work = scratch.path();
      try {
        Runnable tick = () -> messages.progress(() -> "fetching: " + megabytesIn(work) + " MB");
        Tools.output(work, tick, "apt-get", "download", name + "-unsigned", name + "-dbg");
      } catch (Failure e) {
        throw new Failure(
            e.getMessage() + "\nRun `apt-get update` and try again, or " + OWN_KERNEL, e);
      }
      Path bootImage = extract(work, name + "-unsigned", "boot/vmlinuz-" + release, messages);
      Path image = extract(work, name + "-dbg", "usr/lib/debug/boot/vmlinux-" + release, messages);
      Files.createDirectories(requireNonNull(kernel.image().getParent()));
      Files.move(bootImage, kernel.bootImage(), StandardCopyOption.ATOMIC_MOVE);
      Files.move(image, kernel.image(), StandardCopyOption.ATOMIC_MOVE);
    } finally {
      messages.endProgress();
    }
  }

  private static Path extract(Path work, String name, String member, Messages messages) {
    Tools.output(
        work,
        () -> messages.progress(() -> "unpacking " + name),
        "sh",
        "-c",
        "dpkg-deb --fsys-tarfile \"$1\"_*.deb 2>/dev/null | tar -x --occurrence \"./$2\"",
        "sh",
        name,
        member);
    return work.resolve(member);
  }

  private static long megabytesIn(Path folder) {
    File[] files = Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0]);
    return Arrays.stream(files).mapToLong(File::length).sum() / 1_000_000;
  }
}
