package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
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
  @Override
  public @Nullable Region regionAt(Address address) {
    Region region = index.regionAt(address.plus(-offset));
    return region == null ? null : region.movedBy(offset);
  }

  boolean holdsCode(Address address) {
    return image.holdsCode(address.plus(-offset));
  }

  Function functionOf(Region region) {
    return index.functionAt(region.owner().plus(-offset)).orElseThrow();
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

  Address entryOf(Function function) {
    return place(requireNonNull(function.address()));
  }

  private List<Region> moved(List<Region> regions) {
    return regions.stream().map(region -> region.movedBy(offset)).toList();
  }
}
