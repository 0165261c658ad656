package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Section;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.store.ImageIndex;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/** The images of the modules that a kernel has loaded, found as their code is met. */
final class KernelModules implements AutoCloseable {
  /** A freed {@code .init} section of one module may seem nearer than another's code. */
  private static final int NEAREST = 3;

  private static final String BUILD_ID = ".note.gnu.build-id";

  private record Opened(Image image, ImageIndex index, DebugInfo debugInfo) {}

  private record Placed(ModuleList.Entry entry, boolean starting, LoadedImage image) {}

  private final Memory memory;
  private final ModuleFiles files;
  private final Messages messages;
  private final Supplier<Optional<ModuleList>> finder;
  private final Map<Path, Opened> opened = new HashMap<>();
  private final List<Placed> placed = new ArrayList<>();
  private final Set<String> unmatched = new HashSet<>();
  private boolean searched;
  private @Nullable ModuleList list;
  private @Nullable List<ModuleList.Entry> entries;
  private boolean doubted;

  KernelModules(
      LoadedImage kernel,
      Memory memory,
      KernelSymbols symbols,
      ModuleFiles files,
      Messages messages) {
    this.memory = memory;
    this.files = files;
    this.messages = messages;
    this.finder = () -> ModuleList.of(kernel, memory, symbols);
    if (!files.isEmpty() && list() == null) {
      throw new Failure(
          "--modules needs a kernel with MODULES, SYSFS and KALLSYMS, and its types"
              + DebugInfo.lackOf(kernel.image()).map(lack -> "; " + lack).orElse(""));
    }
  }

  /** Modules may have come and gone. */
  void doubt() {
    doubted = true;
    entries = null;
    unmatched.clear();
  }

  @Nullable LoadedImage at(Address address) {
    if (files.isEmpty() || address.bits() >= 0) {
      return null;
    }
    dropUnloaded();
    return placed.stream()
        .map(Placed::image)
        .filter(image -> image.holdsCode(address))
        .findFirst()
        .or(
            () ->
                nearest(address).stream()
                    .flatMap(entry -> place(entry).stream())
                    .filter(image -> image.holdsCode(address))
                    .findFirst())
        .orElse(null);
  }

  List<LoadedImage> defining(String name) {
    dropUnloaded();
    return (files.isEmpty() ? List.<ModuleList.Entry>of() : entries())
        .stream()
            .filter(
                entry -> files.named(entry.name()).stream().anyMatch(file -> defines(file, name)))
            .flatMap(entry -> place(entry).stream())
            .toList();
  }

  /** The end of a sentence on code that is in no known image. */
  String hintFor(Address code) {
    return nearest(code).stream()
        .findFirst()
        .map(ModuleList.Entry::name)
        .filter(name -> placed.stream().noneMatch(each -> each.entry.name().equals(name)))
        .map(
            name ->
                "; if it is the module "
                    + name
                    + "'s, "
                    + (files.named(name).isEmpty()
                        ? "give that one's folder with --modules"
                        : "the file under --modules is of another build"))
        .orElse("");
  }

  private static boolean defines(Image file, String name) {
    return file.debug().symbols().stream()
        .anyMatch(
            symbol ->
                symbol.isFunction()
                    && (name.equals(symbol.name())
                        || name.equals(Symbols.withoutCloneSuffix(symbol.name()))));
  }

  private void dropUnloaded() {
    if (doubted) {
      placed.removeIf(
          each ->
              !isInMemory(each.image)
                  || requireNonNull(list).isStarting(each.entry) != each.starting);
      doubted = false;
    }
  }

  private List<ModuleList.Entry> nearest(Address address) {
    ToLongFunction<ModuleList.Entry> distance =
        entry ->
            entry.sections().values().stream()
                .mapToLong(address::minus)
                .filter(d -> d >= 0)
                .min()
                .orElse(Long.MAX_VALUE);
    return entries().stream()
        .filter(entry -> distance.applyAsLong(entry) < Integer.MAX_VALUE)
        .sorted(Comparator.comparingLong(distance))
        .limit(NEAREST)
        .toList();
  }

  private Optional<LoadedImage> place(ModuleList.Entry entry) {
    Optional<LoadedImage> known =
        placed.stream().filter(each -> each.entry.equals(entry)).map(Placed::image).findFirst();
    if (known.isPresent() || !unmatched.add(entry.name())) {
      return known;
    }
    Map<String, Address> starts = requireNonNull(list).sections(entry);
    boolean starting = list.isStarting(entry);
    for (Image file : files.named(entry.name())) {
      if (matches(file, starts.get(BUILD_ID))) {
        Opened module = opened.computeIfAbsent(file.path(), path -> open(file));
        List<LoadedImage.Piece> pieces = new ArrayList<>();
        for (Section section : file.elf().sections()) {
          Address start = starts.get(section.name());
          if (start != null
              && section.isLoaded()
              && (starting || !section.name().startsWith(".init"))) {
            pieces.add(
                new LoadedImage.Piece(
                    section.address(), section.size(), start.minus(section.address())));
          }
        }
        LoadedImage image = new LoadedImage(module.image, module.index, module.debugInfo, pieces);
        placed.add(new Placed(entry, starting, image));
        return Optional.of(image);
      }
    }
    return Optional.empty();
  }

  private Opened open(Image file) {
    return new Opened(file, new ImageIndex(IndexCache.open(file, messages)), new DebugInfo(file));
  }

  private boolean isInMemory(LoadedImage module) {
    return module
        .image()
        .elf()
        .section(BUILD_ID)
        .filter(note -> matches(module.image(), module.place(note.address())))
        .isPresent();
  }

  /** A module with no build id is taken on trust. */
  private boolean matches(Image file, @Nullable Address note) {
    byte[] own =
        file.elf()
            .section(BUILD_ID)
            .map(section -> file.elf().read(section.address(), (int) section.size()))
            .orElse(null);
    return own == null
        ? note == null
        : note != null && Arrays.equals(own, memory.read(note, own.length));
  }

  private List<ModuleList.Entry> entries() {
    ModuleList known = list();
    if (entries == null) {
      entries = known == null ? List.of() : known.read();
    }
    return entries;
  }

  private @Nullable ModuleList list() {
    if (!searched) {
      searched = true;
      list = finder.get().orElse(null);
    }
    return list;
  }

  @Override
  public void close() {
    for (Opened module : opened.values()) {
      module.index.close();
      module.debugInfo.close();
    }
  }
}
