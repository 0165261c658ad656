package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.CodeMap;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Region;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** All images whose functions are followed: the target's own, and those that it has loaded. */
final class Images implements CodeMap {
  private final LoadedImage main;
  private final Platform platform;
  private final FunctionIds ids;
  private final Map<String, LoadedImage> met = new HashMap<>();

  Images(LoadedImage main, Platform platform, FunctionIds ids) {
    this.main = main;
    this.platform = platform;
    this.ids = ids;
    met.put(main.image().module(), main);
  }

  LoadedImage main() {
    return main;
  }

  /** The one that has code at an address. */
  @Nullable LoadedImage at(Address address) {
    return main.holdsCode(address) ? main : meet(platform.imageAt(address));
  }

  /** The one that a function is from, if it is one of those that were given out. */
  @Nullable LoadedImage of(Function function) {
    return met.get(function.module());
  }

  /** The functions of loaded images, other than the main one, that a word names. */
  List<Function> find(String word) {
    List<Function> found = new ArrayList<>();
    for (LoadedImage image : platform.imagesDefining(word)) {
      meet(image);
      for (Function function : image.index().graph().names().functions(word)) {
        if (function.address() != null && image.isLoaded(function.address())) {
          found.add(ids.claim(function));
        }
      }
    }
    return found;
  }

  @Override
  public @Nullable Region regionAt(Address address) {
    Region region = main.regionAt(address);
    LoadedImage image = region == null ? at(address) : null;
    return image == null ? region : image.regionAt(address);
  }

  @Nullable Region codeAt(Address address) {
    LoadedImage image = at(address);
    return image == null ? null : image.codeAt(address);
  }

  /** Whether a jump to an address enters a function. */
  boolean isEntry(Address target) {
    Region region = codeAt(target);
    return region == null
        || (region.start().equals(target)
            && (region.role() == Region.Role.FUNCTION || region.role() == Region.Role.STUB));
  }

  /** With -fno-plt, a plain call of a library's function reads its pointer from a fixed word. */
  @Nullable String importThrough(Instruction site) {
    Address slot = requireNonNull(site.pointer()).slot();
    LoadedImage home = slot == null ? null : at(site.address());
    Region region = slot == null || home == null ? null : home.regionAt(slot);
    return region != null && region.role() == Region.Role.SLOT ? region.symbol() : null;
  }

  /** The function that a call to an address in a region enters. */
  Function functionAt(Address address, Region region) {
    LoadedImage image = requireNonNull(at(address));
    Function function = image.functionOf(region);
    if (!address.equals(region.owner())) {
      String name = region.symbol() + "+0x" + Long.toHexString(address.minus(region.start()));
      function = Function.plain(name, function.module(), image.linked(address));
    }
    return image == main ? function : ids.claim(function);
  }

  /** Whether the cross-reference table of the caller's image has the edge. */
  boolean predicts(Function caller, Function callee) {
    LoadedImage home = of(caller);
    Function own =
        home == null || caller.address() == null
            ? null
            : home.index().functionAt(caller.address()).orElse(null);
    if (home == null || own == null) {
      return false;
    }
    List<String> listed = home.index().calleesOf(own);
    LoadedImage other = of(callee);
    Address address = callee.address();
    if (other == null || address == null) {
      return listed.contains(callee.symbol());
    }
    return other == home
        ? home.index().functionAt(address).filter(f -> listed.contains(f.id())).isPresent()
        : !Collections.disjoint(listed, other.index().symbolsAt(address));
  }

  private @Nullable LoadedImage meet(@Nullable LoadedImage image) {
    if (image != null) {
      met.put(image.image().module(), image);
    }
    return image;
  }
}
