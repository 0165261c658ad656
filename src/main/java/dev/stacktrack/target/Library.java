package dev.stacktrack.target;

import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.store.ImageIndex;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** A shared library's functions, as far as its symbols name them. */
final class Library {
  private static final int HIDDEN_VERSION = 0x8000;

  private final Image image;
  private final Map<String, ElfSymbol> exports = new HashMap<>();
  private @Nullable Map<Address, ElfSymbol> byAddress;
  private @Nullable ImageIndex index;
  private final DebugInfo debugInfo;

  Library(Image image) {
    this.image = image;
    this.debugInfo = new DebugInfo(image);
    ElfFile elf = image.elf();
    ByteBuffer versions =
        elf.section(".gnu.version").map(elf::bytes).orElse(ByteBuffer.allocate(0));
    for (ElfSymbol symbol : elf.dynamicSymbols()) {
      boolean isOldVersion =
          versions.remaining() >= 2 && (versions.getShort() & HIDDEN_VERSION) != 0;
      if (symbol.isDefined() && !(isOldVersion && exports.containsKey(symbol.name()))) {
        exports.put(symbol.name(), symbol);
      }
    }
  }

  Image image() {
    return image;
  }

  Optional<ElfSymbol> exported(String name) {
    return Optional.ofNullable(exports.get(name));
  }

  Optional<ElfSymbol> functionAt(Address linked) {
    Map<Address, ElfSymbol> functions = byAddress;
    if (functions == null) {
      functions = new HashMap<>();
      for (List<ElfSymbol> table : List.of(image.elf().dynamicSymbols(), image.debug().symbols())) {
        for (ElfSymbol symbol : table) {
          if (symbol.isDefined() && symbol.isFunction()) {
            functions.merge(
                symbol.address(),
                symbol,
                (a, b) -> ElfSymbol.PREFERENCE.compare(a, b) <= 0 ? a : b);
          }
        }
      }
      byAddress = functions;
    }
    return Optional.ofNullable(functions.get(linked));
  }

  /** Indexes it on first use. */
  LoadedImage loadedAt(long offset, Messages messages) {
    if (index == null) {
      index = new ImageIndex(IndexCache.open(Image.open(image.path()), messages));
    }
    return new LoadedImage(
        image, index, debugInfo, List.of(new LoadedImage.Piece(Address.ZERO, -1, offset)));
  }

  void close() {
    debugInfo.close();
    Optional.ofNullable(index).ifPresent(ImageIndex::close);
  }
}
