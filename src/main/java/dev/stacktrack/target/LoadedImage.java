package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.CodeMap;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Region;
import dev.stacktrack.store.ImageIndex;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An image in a target's memory: its index, at run-time addresses. */
final class LoadedImage implements CodeMap {
  private static final int LONGEST_UNNAMED = 1024;

  /** Link-time addresses that loading moved as one. */
  record Piece(Address linked, long size, long offset) {}

  private final Image image;
  private final ImageIndex index;
  private final DebugInfo debugInfo;
  private final List<Piece> pieces;

  /** For an image that was loaded whole, at its link-time addresses and an offset. */
  LoadedImage(Image image, ImageIndex index, long offset) {
    this(image, index, new DebugInfo(image), List.of(new Piece(Address.ZERO, -1, offset)));
  }

  LoadedImage(Image image, ImageIndex index, DebugInfo debugInfo, List<Piece> pieces) {
    this.image = image;
    this.index = index;
    this.debugInfo = debugInfo;
    this.pieces = pieces;
  }

  Image image() {
    return image;
  }

  ImageIndex index() {
    return index;
  }

  DebugInfo debugInfo() {
    return debugInfo;
  }

  @Override
  public @Nullable Region regionAt(Address address) {
    Address linked = linked(address);
    Region region = linked == null ? null : index.regionAt(linked);
    return region == null ? null : placed(region);
  }

  /**
   * As {@link #regionAt}, and a kernel's assembly that has no symbol is a label up to the next one,
   * at most. In a program, code with no symbol is a function whose symbol was stripped, and whose
   * end is unknown.
   */
  @Nullable Region codeAt(Address address) {
    Region region = regionAt(address);
    Address linked = linked(address);
    if (region != null || linked == null || !image.isKernel() || !holdsCode(address)) {
      return region;
    }
    long size =
        index
            .regionAfter(linked)
            .map(next -> next.start().minus(linked))
            .filter(room -> room > 0 && room < LONGEST_UNNAMED)
            .orElse((long) LONGEST_UNNAMED);
    return new Region(address, size, Region.Role.LABEL, Symbols.unnamed(linked), address);
  }

  boolean holdsCode(Address address) {
    Address linked = linked(address);
    return linked != null && image.holdsCode(linked);
  }

  Function functionOf(Region region) {
    Address linked = requireNonNull(linked(region.owner()));
    return index
        .functionAt(linked)
        .orElseGet(() -> Function.plain(region.symbol(), image.module(), linked));
  }

  List<Region> coldPartsOf(Region region) {
    return index.coldPartsOf(requireNonNull(linked(region.owner()))).stream()
        .map(this::placed)
        .toList();
  }

  List<Region> slots() {
    return index.slots().stream().map(this::placed).toList();
  }

  boolean isLoaded(Address linked) {
    return pieces.stream().anyMatch(piece -> linked.isWithin(piece.linked, piece.size));
  }

  /** Where a link-time address lies now; where it lay, if that part is not loaded. */
  Address place(Address linked) {
    for (Piece piece : pieces) {
      if (linked.isWithin(piece.linked, piece.size)) {
        return linked.plus(piece.offset);
      }
    }
    return linked;
  }

  @Nullable Address linked(Address address) {
    for (Piece piece : pieces) {
      if (address.plus(-piece.offset).isWithin(piece.linked, piece.size)) {
        return address.plus(-piece.offset);
      }
    }
    return null;
  }

  private Region placed(Region region) {
    return new Region(
        place(region.start()),
        region.size(),
        region.role(),
        region.symbol(),
        place(region.owner()));
  }
}
