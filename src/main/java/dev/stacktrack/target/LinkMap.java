package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Section;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The dynamic linker's own list of a process's libraries, in the order in which it searches them.
 */
final class LinkMap {
  private static final long DT_DEBUG = 21;

  // Members of r_debug and link_map, in words.
  private static final int R_MAP = 1;
  private static final int L_ADDR = 0;
  private static final int L_NAME = 1;
  private static final int L_LD = 2;
  private static final int L_NEXT = 3;
  private static final int MOST_LIBRARIES = 10_000;
  private static final int PATH_BYTES = 256;

  /**
   * One library.
   *
   * @param offset what loading added to its addresses
   * @param dynamic an address within it, after its code
   */
  record Entry(Address offset, Address name, Address dynamic) {}

  private final Image image;
  private final long offset;
  private final Memory memory;
  private final Map<Entry, Inferior.Mapping> mappings = new HashMap<>();
  private @Nullable List<Entry> entries;

  LinkMap(Image image, long offset, Memory memory) {
    this.image = image;
    this.offset = offset;
    this.memory = memory;
  }

  /** The process is about to run. */
  void forget() {
    entries = null;
  }

  List<Entry> entries() {
    if (entries == null) {
      entries = new ArrayList<>();
      Address link = pointerAt(pointerAt(rendezvous(), R_MAP), L_NEXT);
      for (int n = 0; n < MOST_LIBRARIES && !link.equals(Address.ZERO); n++) {
        entries.add(
            new Entry(pointerAt(link, L_ADDR), pointerAt(link, L_NAME), pointerAt(link, L_LD)));
        link = pointerAt(link, L_NEXT);
      }
    }
    return entries;
  }

  /** For a process of which only the memory can be read. All that is readable counts as code. */
  Optional<Inferior.Mapping> mappingAt(Address address) {
    return entries().stream()
        .filter(entry -> address.isWithin(entry.offset, entry.dynamic.minus(entry.offset) + 1))
        .findFirst()
        .map(entry -> mappings.computeIfAbsent(entry, this::mappingOf))
        .or(
            () ->
                memory.read(address, 1).length == 1
                    ? Optional.of(new Inferior.Mapping(true, address, ""))
                    : Optional.empty());
  }

  /**
   * Its file is one on this machine that has the same build id: here, or among a cross compiler's.
   */
  private Inferior.Mapping mappingOf(Entry entry) {
    String name = memory.readString(entry.name, PATH_BYTES);
    String base = name.substring(name.lastIndexOf('/') + 1);
    String cross = "/usr/" + image.architecture().gdbName() + "-linux-gnu/lib/";
    String beside = image.path().getParent() + "/";
    String path =
        Stream.of(
                name,
                System.getenv().getOrDefault("QEMU_LD_PREFIX", "") + name,
                cross + base,
                beside + base)
            .filter(candidate -> isLoadedAt(candidate, entry.offset))
            .findFirst()
            .orElse("");
    return new Inferior.Mapping(true, entry.offset, path);
  }

  private boolean isLoadedAt(String candidate, Address place) {
    try {
      return ElfFile.open(Path.of(candidate))
          .buildId()
          .filter(id -> id.isIn(memory, place.bits()))
          .isPresent();
    } catch (Failure | InvalidPathException noSuchLibrary) {
      return false;
    }
  }

  private Address rendezvous() {
    Section dynamic = image.elf().section(".dynamic").orElse(null);
    if (dynamic != null) {
      byte[] bytes = memory.read(dynamic.address().plus(offset), (int) dynamic.size());
      ByteBuffer tags = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
      for (int at = 0; at + 2 * Long.BYTES <= bytes.length; at += 2 * Long.BYTES) {
        if (tags.getLong(at) == DT_DEBUG) {
          return new Address(tags.getLong(at + Long.BYTES));
        }
      }
    }
    return Address.ZERO;
  }

  private Address pointerAt(Address structure, int word) {
    return memory.readPointer(structure.plus((long) word * Long.BYTES)).orElse(Address.ZERO);
  }
}
