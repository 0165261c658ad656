package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Tools;
import dev.stacktrack.image.Architecture;
import java.io.File;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;
import java.util.stream.Stream;

/** Debian's packages of one architecture. Nothing is installed, so none of this needs root. */
final class Apt {
  private final Architecture architecture;
  private final Messages messages;
  private final Path folder = CacheFolder.named("kernels");
  private final List<String> options = new ArrayList<>();

  Apt(Architecture architecture, Messages messages) {
    this.architecture = architecture;
    this.messages = messages;
    if (!architecture.isHost()) {
      // The system's own lists stay as they are.
      String name = architecture.debianName();
      Path own =
          requireNonNull(
              requireNonNull(
                      CacheFolder.named("kernels/.apt-" + name + "/lists/partial").getParent())
                  .getParent());
      for (String option :
          List.of(
              "APT::Architecture=" + name,
              "APT::Architectures=" + name,
              "Dir::State::Lists=" + own.resolve("lists"),
              "Dir::State::status=/dev/null",
              "Dir::Cache=" + own,
              "Debug::NoLocking=1")) {
        options.addAll(List.of("-o", option));
      }
    }
  }

  static boolean isPresent() {
    return Stream.of("apt-get", "apt-cache", "dpkg-deb")
        .allMatch(tool -> Tools.find(tool).isPresent());
  }

  /** What {@code apt-cache depends} prints; nothing for a package that is not listed. */
  String dependencies(String name) {
    try {
      return withLists(() -> run(folder, () -> {}, "apt-cache", "depends", name));
    } catch (Failure unlisted) {
      return "";
    }
  }

  void download(Path into, String... names) {
    Runnable tick = () -> messages.progress(() -> "fetching: " + megabytesIn(into) + " MB");
    withLists(
        () ->
            run(
                into,
                tick,
                "apt-get",
                Stream.concat(Stream.of("download"), Stream.of(names)).toArray(String[]::new)));
  }

  /**
   * Unpacks files of a package that was downloaded into a folder.
   *
   * @param tarArguments which files, as tar takes them
   */
  void extract(Path from, String name, Path into, List<String> tarArguments) {
    List<String> command =
        new ArrayList<>(
            List.of(
                "sh",
                "-c",
                "deb=$1; shift; dpkg-deb --fsys-tarfile \"$deb\"_*.deb 2>/dev/null | tar -x \"$@\"",
                "sh",
                from.resolve(name).toString()));
    command.addAll(tarArguments);
    Tools.output(
        into, () -> messages.progress(() -> "unpacking " + name), command.toArray(new String[0]));
  }

  /** Lists of our own may be missing or old, and we can mend that. */
  private String withLists(Supplier<String> action) {
    try {
      return action.get();
    } catch (Failure e) {
      if (architecture.isHost()) {
        throw e;
      }
      run(
          folder,
          () -> messages.progress(() -> "fetching apt's lists for " + architecture.debianName()),
          "apt-get",
          "update");
      return action.get();
    }
  }

  private String run(Path in, Runnable tick, String tool, String... arguments) {
    return Tools.output(
        in,
        tick,
        Stream.of(List.of(tool), options, List.of(arguments))
            .flatMap(List::stream)
            .toArray(String[]::new));
  }

  private static long megabytesIn(Path folder) {
    File[] files = Objects.requireNonNullElse(folder.toFile().listFiles(), new File[0]);
    return Arrays.stream(files).mapToLong(File::length).sum() / 1_000_000;
  }
}
