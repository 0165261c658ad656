package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Tools;
import dev.stacktrack.image.Image;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The kernel modules in some folders, by the names that a kernel knows them by. */
public final class ModuleFiles {
  private static final Pattern NAME = Pattern.compile("(.+)\\.ko(?:\\.(xz|zst|gz|debug))?");
  private static final Map<String, List<String>> UNPACKERS =
      Map.of(
          "xz",
          List.of("xz", "xz-utils"),
          "zst",
          List.of("zstd", "zstd"),
          "gz",
          List.of("gzip", "gzip"));

  private final List<Path> places;
  private final Map<String, List<Path>> files = new HashMap<>();
  private final Map<String, List<Image>> images = new HashMap<>();

  /** Takes folders, which are searched with all below them, and single files. */
  public ModuleFiles(List<Path> places) {
    this.places = places;
    for (Path place : places) {
      try (Stream<Path> found = Files.walk(place.toRealPath())) {
        List<Path> modules =
            found
                .filter(file -> nameOf(file) != null && Files.isRegularFile(file))
                .sorted()
                .toList();
        if (modules.isEmpty()) {
          throw new Failure(
              "--modules " + place + " holds no kernel module (.ko, .ko.xz, .ko.zst or .ko.gz)");
        }
        modules.forEach(
            file ->
                files
                    .computeIfAbsent(requireNonNull(nameOf(file)), name -> new ArrayList<>())
                    .add(file));
      } catch (IOException e) {
        throw Failure.of("read", place, e);
      } catch (UncheckedIOException e) {
        throw Failure.of("read", place, requireNonNull(e.getCause()));
      }
    }
  }

  /** Null for a file that is no module's. */
  static @Nullable String nameOf(Path file) {
    Matcher name = NAME.matcher(String.valueOf(file.getFileName()));
    return name.matches() && !"debug".equals(name.group(2))
        ? name.group(1).replace('-', '_')
        : null;
  }

  boolean isEmpty() {
    return places.isEmpty();
  }

  Set<String> names() {
    return files.keySet();
  }

  ModuleFiles and(List<Path> more) {
    return new ModuleFiles(Stream.concat(places.stream(), more.stream()).toList());
  }

  List<Path> pathsOf(String name) {
    return files.getOrDefault(name.replace('-', '_'), List.of());
  }

  /** Those with DWARF first. */
  List<Image> named(String name) {
    return images.computeIfAbsent(
        name,
        same ->
            pathsOf(name).stream()
                .map(file -> Image.openAsItIs(unpacked(file)))
                .filter(image -> image.elf().isModule() && image.debug().hasSymbolTable())
                .sorted(Comparator.comparing(image -> !image.debug().hasDwarf()))
                .toList());
  }

  /** A compressed module is unpacked into the cache, once for each version of the file. */
  static Path unpacked(Path file) {
    Matcher name = NAME.matcher(String.valueOf(file.getFileName()));
    List<String> unpacker =
        name.matches() && name.group(2) != null ? UNPACKERS.get(name.group(2)) : null;
    if (unpacker == null) {
      return file;
    }
    try {
      String version = UUID.nameUUIDFromBytes(Files.readAllBytes(file)).toString();
      Path plain = CacheFolder.named("modules/" + version).resolve(name.group(1) + ".ko");
      if (!Files.exists(plain)) {
        try (AtomicFile copy = AtomicFile.at(plain)) {
          Tools.output(
              Path.of("."),
              "sh",
              "-c",
              "\"$1\" -dc <\"$2\" >\"$3\"",
              "sh",
              Tools.require(unpacker.get(0), unpacker.get(1)).toString(),
              file.toString(),
              copy.draft().toString());
          copy.commit();
        }
      }
      return plain;
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }
}
