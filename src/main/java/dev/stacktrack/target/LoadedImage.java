package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.CodeMap;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Region;
import dev.stacktrack.store.ImageIndex;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * An image in a target's memory: its index, at run-time addresses.
 *
 * @param offset what loading added to the link-time addresses
 */
record LoadedImage(Image image, ImageIndex index, long offset) implements CodeMap {
  private static final int LONGEST_UNNAMED = 1 << 16;

  @Override
  public @Nullable Region regionAt(Address address) {
    Address linked = address.plus(-offset);
    Region region = index.regionAt(linked);
    return region == null ? null : region.movedBy(offset);
  }

  /**
   * As {@link #regionAt}, and a kernel's assembly that has no symbol is a label up to the next one.
   * In a program, code with no symbol is a function whose symbol was stripped, and whose end is
   * unknown.
   */
  @Nullable Region codeAt(Address address) {
    Region region = regionAt(address);
    if (region != null || !image.isKernel() || !holdsCode(address)) {
      return region;
    }
    Address linked = address.plus(-offset);
    return index
        .regionAfter(linked)
        .filter(next -> next.start().isWithin(linked, LONGEST_UNNAMED))
        .map(
            next ->
                new Region(
                    address,
                    next.start().minus(linked),
                    Region.Role.LABEL,
                    Symbols.unnamed(linked),
                    address))
        .orElse(null);
  }

  boolean holdsCode(Address address) {
    return image.holdsCode(address.plus(-offset));
  }

  Function functionOf(Region region) {
    Address linked = region.owner().plus(-offset);
    return index
        .functionAt(linked)
        .orElseGet(() -> Function.plain(region.symbol(), image.module(), linked));
  }

  List<Region> coldPartsOf(Region region) {
    return moved(index.coldPartsOf(region.owner().plus(-offset)));
  }

  List<Region> slots() {
    return moved(index.slots());
  }

  Address place(Address linked) {
    return linked.plus(offset);
  }

  private List<Region> moved(List<Region> regions) {
    return regions.stream().map(region -> region.movedBy(offset)).toList();
  }
}
