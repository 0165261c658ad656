package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Memory;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Reads a running kernel's list of modules, and where it put each one's sections. */
final class ModuleList {
  private static final int MOST_MODULES = 4096;
  private static final int MOST_SECTIONS = 65_536;
  private static final int NAME_BYTES = 56;
  private static final int SECTION_NAME_BYTES = 256;
  private static final int COMING = 1;

  /**
   * A loaded module.
   *
   * @param structure its {@code struct module}
   * @param sections each one's address, by where its name lies
   */
  record Entry(String name, Address structure, Map<Address, Address> sections) {}

  /**
   * Where the kernel keeps what is read here.
   *
   * @param stride the size of a section's record
   */
  private record Shape(
      long link,
      long name,
      long table,
      long first,
      long stride,
      long address,
      @Nullable Long count) {}

  private final Memory memory;
  private final Address head;
  private final Shape shape;

  private ModuleList(Memory memory, Address head, Shape shape) {
    this.memory = memory;
    this.head = head;
    this.shape = shape;
  }

  /** Empty if the kernel has no modules, or no types to read their list by. */
  static Optional<ModuleList> of(LoadedImage kernel, Memory memory, KernelSymbols symbols) {
    DebugInfo types = kernel.debugInfo();
    Address head = symbols.addressOf("modules").orElse(null);
    ElfSymbol user =
        symbols.find("module_sect_read").or(() -> symbols.find("module_sect_show")).orElse(null);
    if (head == null || user == null) {
      return Optional.empty();
    }
    Map<String, Long> module = offsets(types.structure("module", user));
    Map<String, Long> table = offsets(types.structure("module_sect_attrs", user));
    // From Linux 6.14, a section's record is a plain attribute, and a nameless one ends the table.
    Optional<DebugInfo.Structure> record =
        types.structure("module_sect_attr", user).or(() -> types.structure("bin_attribute", user));
    Long link = module.get("list");
    Long name = module.get("name");
    Long sections = module.get("sect_attrs");
    Long first = table.get("attrs");
    Long address = offsets(record).getOrDefault("address", offsets(record).get("private"));
    if (link == null || name == null || sections == null || first == null || address == null) {
      return Optional.empty();
    }
    Long count = table.get("nsections");
    return Optional.of(
        new ModuleList(
            memory,
            kernel.place(head),
            new Shape(link, name, sections, first, record.orElseThrow().size(), address, count)));
  }

  private static Map<String, Long> offsets(Optional<DebugInfo.Structure> structure) {
    return structure.map(DebugInfo.Structure::offsets).orElse(Map.of());
  }

  List<Entry> read() {
    List<Entry> entries = new ArrayList<>();
    Address link = pointerAt(head);
    for (int n = 0; n < MOST_MODULES && !link.equals(head) && !link.equals(Address.ZERO); n++) {
      Address module = link.plus(-shape.link);
      entries.add(
          new Entry(
              memory.readString(module.plus(shape.name), NAME_BYTES), module, sectionsOf(module)));
      link = pointerAt(link);
    }
    return entries;
  }

  /** By name. */
  Map<String, Address> sections(Entry entry) {
    Map<String, Address> sections = new HashMap<>();
    entry.sections.forEach(
        (name, start) -> sections.put(memory.readString(name, SECTION_NAME_BYTES), start));
    return sections;
  }

  /** Only then does it have its {@code .init} sections. Its state is its first member. */
  boolean isStarting(Entry entry) {
    return (int) pointerAt(entry.structure).bits() == COMING;
  }

  private Map<Address, Address> sectionsOf(Address module) {
    Address table = pointerAt(module.plus(shape.table));
    long count = table.equals(Address.ZERO) ? 0 : Math.min(MOST_SECTIONS, countIn(table));
    byte[] bytes =
        count == 0
            ? new byte[0]
            : memory.read(table.plus(shape.first), (int) (count * shape.stride));
    ByteBuffer records = ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
    Map<Address, Address> sections = new HashMap<>();
    for (int at = 0; at + shape.stride <= bytes.length; at += (int) shape.stride) {
      sections.put(
          new Address(records.getLong(at)), new Address(records.getLong(at + (int) shape.address)));
    }
    return sections;
  }

  private long countIn(Address table) {
    if (shape.count != null) {
      return pointerAt(table.plus(shape.count)).bits() & 0xffffffffL;
    }
    // The table starts with its group, whose last member lists the records up to a null.
    Address list = pointerAt(table.plus(shape.first - Long.BYTES));
    int count = 0;
    while (count < MOST_SECTIONS
        && !pointerAt(list.plus((long) count * Long.BYTES)).equals(Address.ZERO)) {
      count++;
    }
    return count;
  }

  private Address pointerAt(Address address) {
    return memory.readPointer(address).orElse(Address.ZERO);
  }
}
