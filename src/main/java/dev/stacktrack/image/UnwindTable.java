package dev.stacktrack.image;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Symbols;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;

/**
 * Symbols for an image that has none, from its dynamic symbols and its <a
 * href="https://refspecs.linuxbase.org/LSB_5.0.0/LSB-Core-generic/LSB-Core-generic/ehframechpt.html">
 * .eh_frame</a>. Code that has no entry there, as hand-written assembly may not, stays unknown.
 */
final class UnwindTable {
  private static final int LOCAL_FUNCTION = 2;
  private static final int LOCAL_UNTYPED = 0;
  private static final int PC_RELATIVE = 0x10;
  private static final int LONGEST_START = 256;

  /** What the entries that refer to a common one share. */
  private record Common(int encoding, boolean augmented) {}

  private final ElfFile elf;
  private final Section section;
  private final ByteBuffer bytes;
  private final Map<Integer, Common> commons = new HashMap<>();
  private final Map<Address, ElfSymbol> found = new TreeMap<>();

  private UnwindTable(ElfFile elf, Section section) {
    this.elf = elf;
    this.section = section;
    this.bytes = elf.bytes(section);
  }

  static List<ElfSymbol> symbolsOf(ElfFile elf, InstructionSet architecture) {
    UnwindTable table = new UnwindTable(elf, elf.section(".eh_frame").orElseThrow());
    try {
      table.read();
    } catch (BufferUnderflowException | IllegalArgumentException e) {
      throw new Failure(elf.path() + " has a damaged .eh_frame; copy or build it again", e);
    }
    table.nameTheStart(architecture);
    List<ElfSymbol> exported =
        elf.dynamicSymbols().stream()
            .filter(symbol -> symbol.isDefined() && symbol.isFunction())
            .toList();
    exported.forEach(symbol -> table.found.remove(symbol.address()));
    return Stream.concat(table.found.values().stream(), exported.stream()).toList();
  }

  private void read() {
    for (int length; bytes.remaining() >= Integer.BYTES && (length = bytes.getInt()) > 0; ) {
      int start = bytes.position();
      int back = bytes.getInt();
      Common common = commons.get(start - back);
      if (back == 0) {
        commons.put(start - Integer.BYTES, common());
      } else if (common != null) {
        entry(common, start + length);
      }
      bytes.position(start + length);
    }
  }

  private Common common() {
    int version = bytes.get();
    String augmentation = elf.string(bytes, bytes.position());
    bytes.position(bytes.position() + augmentation.length() + 1);
    skipNumber();
    skipNumber();
    if (version == 1) {
      bytes.get();
    } else {
      skipNumber();
    }
    int encoding = 0;
    for (int i = 0; i < augmentation.length(); i++) {
      switch (augmentation.charAt(i)) {
        case 'z' -> skipNumber();
        case 'L' -> bytes.get();
        case 'P' -> value(bytes.get());
        case 'R' -> encoding = bytes.get();
        default -> {}
      }
    }
    return new Common(encoding, augmentation.startsWith("z"));
  }

  private void entry(Common common, int end) {
    Address place = section.address().plus(bytes.position());
    long offset = value(common.encoding);
    Address start =
        (common.encoding & 0x70) == PC_RELATIVE ? place.plus(offset) : new Address(offset);
    long size = value(common.encoding);
    int extra = common.augmented ? bytes.get() : 0;
    bytes.position(bytes.position() + extra);
    // A function's rules begin by moving on. A cold part's begin with the frame that it inherits.
    int rule = bytes.position() < end ? bytes.get() & 0xff : 0;
    boolean isFunction = rule <= 4 || rule >> 6 == 1;
    List<Section> sections = elf.sections();
    for (int i = 0; i < sections.size(); i++) {
      Section home = sections.get(i);
      if (home.isCode()
          && !home.name().contains("plt")
          && start.isWithin(home.address(), home.size())
          && size > 0) {
        found.put(
            start,
            new ElfSymbol(
                Symbols.unnamed(start),
                start,
                size,
                isFunction ? LOCAL_FUNCTION : LOCAL_UNTYPED,
                i));
      }
    }
  }

  /** The entry point hands the C library the address of main, last before it calls. */
  private void nameTheStart(InstructionSet architecture) {
    Address entry = elf.entryPoint();
    Address main = null;
    for (Instruction each :
        architecture.decode(elf.read(entry, LONGEST_START), entry, elf.isFixed())) {
      if (each.transfers() || !each.continues()) {
        break;
      }
      main = each.target() != null && found.containsKey(each.target()) ? each.target() : main;
    }
    if (main != null) {
      rename(main, "main");
    }
    rename(entry, "_start");
  }

  private void rename(Address address, String name) {
    found.computeIfPresent(
        address,
        (same, old) -> new ElfSymbol(name, address, old.size(), LOCAL_FUNCTION, old.section()));
  }

  private long value(int encoding) {
    return switch (encoding & 0x0f) {
      case 0x02 -> Short.toUnsignedLong(bytes.getShort());
      case 0x03 -> Integer.toUnsignedLong(bytes.getInt());
      case 0x0a -> bytes.getShort();
      case 0x0b -> bytes.getInt();
      case 0x00, 0x04, 0x0c -> bytes.getLong();
      default -> throw new IllegalArgumentException("an unknown encoding");
    };
  }

  /** Each byte of a LEB128 number but the last has its top bit set. */
  private void skipNumber() {
    byte next;
    do {
      next = bytes.get();
    } while (next < 0);
  }
}
