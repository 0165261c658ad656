package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.image.ElfFile;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * The modules that a booted guest loads before its program starts.
 *
 * @param loads each after those that it depends on
 * @param files where the tracer finds them, and any others that the user named
 */
public record GuestModules(List<Load> loads, ModuleFiles files) {
  /** An uncompressed module, and its parameters. */
  record Load(Path file, List<String> parameters) {}

  /**
   * Finds modules and those that they need.
   *
   * @param requests each a file, or a name and any parameters
   */
  public static GuestModules of(List<String> requests, ModuleFiles given, Kernel kernel) {
    if (requests.isEmpty()) {
      return new GuestModules(List.of(), given);
    }
    DebianKernel debian = kernel.debian();
    ModuleFiles known = debian == null ? given : given.and(List.of(debian.modules()));
    Map<Path, List<String>> chosen = new LinkedHashMap<>();
    for (String request : requests) {
      List<String> words =
          Files.isRegularFile(Path.of(request))
              ? List.of(request)
              : List.of(request.strip().split("\\s+", -1));
      Path file =
          words.get(0).contains("/") || Files.isRegularFile(Path.of(words.get(0)))
              ? Path.of(words.get(0))
              : find(words.get(0), known, "");
      add(file, known, chosen, new HashSet<>());
      chosen.put(file, words.subList(1, words.size()));
    }
    List<Path> files = new ArrayList<>(chosen.keySet());
    files.addAll(debian == null ? List.of() : debian.withDwarf(files));
    return new GuestModules(
        chosen.entrySet().stream()
            .map(each -> new Load(ModuleFiles.unpacked(each.getKey()), each.getValue()))
            .toList(),
        given.and(files));
  }

  private static void add(
      Path file, ModuleFiles known, Map<Path, List<String>> chosen, Set<Path> pending) {
    if (chosen.containsKey(file) || !pending.add(file)) {
      return;
    }
    ElfFile elf = ElfFile.open(ModuleFiles.unpacked(file));
    if (!elf.isModule() || ModuleFiles.nameOf(file) == null) {
      throw new Failure("--load " + file + " is no kernel module");
    }
    for (String field :
        ISO_8859_1
            .decode(elf.bytes(elf.section(".modinfo").orElseThrow()))
            .toString()
            .split("\0", -1)) {
      for (String name :
          field.matches("depends=.+")
              ? field.substring("depends=".length()).split(",", -1)
              : new String[0]) {
        if (chosen.keySet().stream()
            .noneMatch(each -> name.replace('-', '_').equals(ModuleFiles.nameOf(each)))) {
          add(
              find(name, known, ", which " + file.getFileName() + " needs"),
              known,
              chosen,
              pending);
        }
      }
    }
    chosen.put(file, List.of());
  }

  private static Path find(String name, ModuleFiles known, String why) {
    return known.pathsOf(name).stream()
        .findFirst()
        .orElseThrow(
            () ->
                new Failure(
                    "there is no module "
                        + name
                        + why
                        + (known.isEmpty()
                            ? "; give its folder with --modules"
                            : Spelling.suggest(name, known.names()))));
  }
}
