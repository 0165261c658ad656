package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.image.Architecture;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** One of Debian's cloud kernels, with its debug image and its modules, each fetched once. */
public final class DebianKernel {
  private static final Pattern WORD = Pattern.compile("debian(-\\d+\\.\\d+)?(?:-(amd64|arm64))?");
  private static final Pattern DEPENDENCY = Pattern.compile("Depends: linux-image-(\\S+)-dbg");
  private static final String OWN_KERNEL =
      "give a kernel of your own: --boot arch/x86/boot/bzImage --image vmlinux";

  private interface Fetch {
    void into(Path scratch) throws IOException;
  }

  private final Apt apt;
  private final Messages messages;
  private final String release;
  private final String name;
  private final Path folder;

  private DebianKernel(Apt apt, String release, Messages messages) {
    this.apt = apt;
    this.messages = messages;
    this.release = release;
    this.name = "linux-image-" + release;
    this.folder = CacheFolder.named("kernels").resolve(release);
  }

  /**
   * Takes {@code debian}, with {@code -6.12} for a series and {@code -arm64} for an architecture.
   *
   * @param otherwise the architecture if the word names none
   * @return empty for any other word
   */
  static Optional<DebianKernel> named(
      String word, Supplier<Architecture> otherwise, Messages messages) {
    Matcher parts = WORD.matcher(word);
    if (!parts.matches()) {
      return Optional.empty();
    }
    if (!Apt.isPresent()) {
      throw new Failure("--boot debian needs Debian's apt, which this system lacks; " + OWN_KERNEL);
    }
    Architecture architecture =
        Architecture.all().stream()
            .filter(each -> each.debianName().equals(parts.group(2)))
            .findFirst()
            .orElseGet(otherwise);
    Apt apt = new Apt(architecture, messages);
    String series = Objects.requireNonNullElse(parts.group(1), "");
    String flavour = "-cloud-" + architecture.debianName() + "-dbg";
    // The series that a release of Debian comes with has no package of its own name.
    String release =
        Stream.of(series, "")
            .map(each -> DEPENDENCY.matcher(apt.dependencies("linux-image" + each + flavour)))
            .flatMap(found -> found.results().map(result -> result.group(1)))
            .filter(found -> series.isEmpty() || found.startsWith(series.substring(1) + "."))
            .findFirst()
            .orElseThrow(
                () ->
                    new Failure(
                        "apt lists no linux-image"
                            + series
                            + flavour
                            + "; on Debian, run `apt-get update`; elsewhere, "
                            + OWN_KERNEL));
    return Optional.of(new DebianKernel(apt, release, messages));
  }

  Kernel fetch() {
    Path bootImage = folder.resolve("vmlinuz-" + release);
    Path image = folder.resolve("vmlinux-" + release);
    once(
        List.of(bootImage, image),
        messages,
        work -> {
          download(work, "Linux " + release + " and its debug image");
          move(extract(work, "-unsigned", "boot/vmlinuz-" + release), bootImage);
          move(extract(work, "-dbg", "usr/lib/debug/boot/vmlinux-" + release), image);
        });
    return new Kernel(bootImage, image, this);
  }

  /** The folder of all its modules, which have symbols but no DWARF. */
  public Path modules() {
    Path modules = folder.resolve("modules");
    once(
        List.of(modules),
        messages,
        work -> {
          download(work, "the modules of Linux " + release);
          apt.extract(
              work,
              name + "-unsigned",
              work,
              List.of(
                  "--wildcards",
                  "--transform",
                  "s,.*/modules/[^/]*/,modules/,",
                  "*/modules/*/kernel/*"));
          // The debug package is kept packed: its modules would take over a gigabyte.
          try (Stream<Path> files = Files.list(work)) {
            for (Path file :
                files
                    .filter(each -> String.valueOf(each.getFileName()).contains("-dbg_"))
                    .toList()) {
              move(file, folder.resolve(name + "-dbg_kept.deb"));
            }
          }
          move(work.resolve("modules"), modules);
        });
    try {
      return modules.toRealPath();
    } catch (IOException e) {
      throw Failure.of("read", modules, e);
    }
  }

  /** For files under {@link #modules()}, the same with their DWARF. */
  List<Path> withDwarf(List<Path> plain) {
    Path modules = modules();
    List<String> members =
        plain.stream()
            .filter(file -> file.startsWith(modules))
            .map(file -> modules.relativize(file).toString().replaceFirst("\\.ko\\..*", ".ko"))
            .toList();
    List<Path> wanted =
        members.stream().map(member -> folder.resolve("debug").resolve(member)).toList();
    String within = "usr/lib/debug/lib/modules/" + release + "/";
    once(
        wanted,
        messages,
        work -> {
          apt.extract(
              folder,
              name + "-dbg",
              work,
              Stream.concat(
                      Stream.of("--occurrence"),
                      members.stream().map(member -> "./" + within + member))
                  .toList());
          for (int i = 0; i < members.size(); i++) {
            move(work.resolve(within + members.get(i)), wanted.get(i));
          }
        });
    return wanted;
  }

  /** A shell and its tools for an architecture that this computer has none of. */
  static Path busybox(Architecture architecture, Messages messages) {
    if (!Apt.isPresent()) {
      throw new Failure(
          "booting a kernel for "
              + architecture.name()
              + " needs Debian's apt, to fetch a shell for it; start QEMU yourself, and use --remote");
    }
    Apt apt = new Apt(architecture, messages);
    Path busybox = CacheFolder.named("kernels").resolve("busybox-" + architecture.debianName());
    once(
        List.of(busybox),
        messages,
        work -> {
          apt.download(work, "busybox-static");
          apt.extract(
              work,
              "busybox-static",
              work,
              List.of("--wildcards", "--transform", "s,.*/,,", "*bin/busybox"));
          move(work.resolve("busybox"), busybox);
        });
    return busybox;
  }

  private static void once(List<Path> results, Messages messages, Fetch fetch) {
    Path cache = CacheFolder.named("kernels");
    // The lock keeps two commands from fetching the same, and goes with its process.
    try (FileChannel lock =
        FileChannel.open(
            cache.resolve(".lock"), StandardOpenOption.CREATE, StandardOpenOption.WRITE)) {
      lock.lock();
      if (!results.stream().allMatch(Files::exists)) {
        // What an interrupted fetch left here goes first.
        try (ScratchFolder scratch = ScratchFolder.at(cache.resolve(".fetching"))) {
          fetch.into(scratch.path());
        }
      }
    } catch (IOException e) {
      throw Failure.of("store the kernel in", cache, e);
    } finally {
      messages.endProgress();
    }
  }

  private void download(Path work, String what) {
    messages.say("fetching " + what + " (about 310 MB) into " + folder.getParent());
    try {
      apt.download(work, name + "-unsigned", name + "-dbg");
    } catch (Failure e) {
      throw new Failure(
          e.getMessage() + "\nRun `apt-get update` and try again, or " + OWN_KERNEL, e);
    }
  }

  private Path extract(Path work, String suffix, String member) {
    apt.extract(work, name + suffix, work, List.of("--occurrence", "./" + member));
    return work.resolve(member);
  }

  private static void move(Path file, Path place) throws IOException {
    Files.createDirectories(requireNonNull(place.getParent()));
    Files.move(file, place, StandardCopyOption.ATOMIC_MOVE);
  }
}
