package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads a little-endian <a href="https://refspecs.linuxbase.org/elf/gabi4+/contents.html">ELF
 * file</a>. Only the sections that are asked for get mapped, so the file's size is no limit.
 */
public final class ElfFile implements Memory {
  private static final int HEADER_BYTES = 64;

  private static final int MAGIC = 0x464c457f;
  private static final int RELOCATABLE = 1;
  private static final int EXECUTABLE = 2;
  private static final int SHARED = 3;
  private static final int EXTENDED_INDEX = 0xffff;
  private static final int GNU_BUILD_ID = 3;

  private Path path;
  private final ByteBuffer header;

  /** Whether it is of 64 bits. Fields lie elsewhere in one of 32. */
  private final boolean wide;

  private final List<Section> sections = new ArrayList<>();
  private final Map<Section, ByteBuffer> mapped =
      Collections.synchronizedMap(new IdentityHashMap<>());
  private @Nullable ModuleLayout module;

  private ElfFile(Path path) {
    this.path = path;
    this.header = map(0, HEADER_BYTES);
    this.wide = header.get(4) == 2;
  }

  public static boolean isElf(Path path) {
    if (Files.isDirectory(path)) {
      return false;
    }
    try (InputStream in = Files.newInputStream(path)) {
      byte[] start = in.readNBytes(Integer.BYTES);
      return start.length == Integer.BYTES
          && ByteBuffer.wrap(start).order(ByteOrder.LITTLE_ENDIAN).getInt() == MAGIC;
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
  }

  /** Whether a file is a linked image with code, of a processor whose code can be read. */
  public static boolean isIndexable(Path path) {
    try {
      ElfFile elf = open(path);
      InstructionSet.of(elf);
      return elf.sections.stream().anyMatch(section -> section.isCode() && section.hasBytes());
    } catch (Failure e) {
      return false;
    }
  }

  /** Their addresses are offsets in their sections. */
  public static List<ElfSymbol> symbolsOfObject(Path path) {
    return openAny(path).symbols();
  }

  private static ElfFile openAny(Path path) {
    if (!isElf(path)) {
      throw new Failure(path + " is not an ELF file; " + NotElf.advice(path));
    }
    ElfFile elf = new ElfFile(path);
    if (elf.header.get(5) != 1) {
      throw new Failure(path + " is a big-endian ELF file; stacktrack reads little-endian ones");
    }
    elf.readSections();
    return elf;
  }

  public static ElfFile open(Path path) {
    ElfFile elf = openAny(path);

    if (elf.type() == RELOCATABLE && elf.section(".modinfo").isPresent()) {
      elf.architecture();
      ModuleLayout layout = new ModuleLayout(elf.sections);
      Collections.copy(elf.sections, layout.sections());
      elf.module = layout;
    } else if (elf.type() != EXECUTABLE && elf.type() != SHARED) {
      throw new Failure(
          path + " is an object file or a core dump; give the linked executable or library");
    }

    return elf;
  }

  public Path path() {
    return path;
  }

  /**
   * From now on it goes by its path with links resolved. Until then, complaints name it as typed.
   */
  ElfFile atRealPath() {
    try {
      path = path.toRealPath();
      return this;
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
  }

  /** Fails for a file that can be indexed and not traced. */
  public Architecture architecture() {
    if (InstructionSet.of(this) instanceof Architecture architecture) {
      return architecture;
    }
    throw new Failure(
        path
            + " is for 32-bit x86, of which stacktrack only indexes linked images; it traces x86-64 and arm64");
  }

  public int wordBytes() {
    return wide ? Long.BYTES : Integer.BYTES;
  }

  /** An address or a size, in the file's width. */
  public long word(ByteBuffer bytes, int at) {
    return wide ? bytes.getLong(at) : Integer.toUnsignedLong(bytes.getInt(at));
  }

  @Override
  public Optional<Address> readPointer(Address address) {
    ByteBuffer bytes = ByteBuffer.wrap(read(address, wordBytes())).order(ByteOrder.LITTLE_ENDIAN);
    return bytes.limit() < wordBytes()
        ? Optional.empty()
        : Optional.of(new Address(word(bytes, 0)));
  }

  public Address entryPoint() {
    return new Address(word(header, 24));
  }

  int machine() {
    return Short.toUnsignedInt(header.getShort(18));
  }

  /** Whether it runs at its link-time addresses, so that a constant can be a pointer. */
  public boolean isFixed() {
    return type() == EXECUTABLE;
  }

  /** Whether it is a kernel module, whose addresses are those of {@link ModuleLayout}. */
  public boolean isModule() {
    return module != null;
  }

  public List<Section> sections() {
    return Collections.unmodifiableList(sections);
  }

  public Optional<Section> section(String name) {
    return sections.stream().filter(section -> section.name().equals(name)).findFirst();
  }

  public boolean hasSymbolTable() {
    return !ofType(Section.SYMTAB).isEmpty();
  }

  public boolean hasDwarf() {
    return section(".debug_info")
        .or(() -> section(".zdebug_info"))
        .filter(Section::hasBytes)
        .isPresent();
  }

  public ByteBuffer bytes(Section section) {
    ByteBuffer content = mapped.get(section);
    if (content == null) {
      content = map(section.offset(), section.hasBytes() ? section.size() : 0);
      content = isModule() && section.isLoaded() ? relocated(section, content) : content;
      mapped.put(section, content);
    }
    return content.duplicate().order(ByteOrder.LITTLE_ENDIAN);
  }

  private ByteBuffer relocated(Section section, ByteBuffer content) {
    ByteBuffer copy =
        ByteBuffer.allocate(content.limit()).order(ByteOrder.LITTLE_ENDIAN).put(content).rewind();
    Architecture architecture = architecture();
    for (Section table : ofType(Section.RELA)) {
      if (table.info() == sections.indexOf(section)) {
        for (Relocation relocation : relocationsIn(table, symbols())) {
          ElfSymbol symbol = relocation.symbol();
          long at = relocation.place().bits();
          try {
            architecture.relocate(
                relocation.type(),
                copy,
                (int) at,
                section.address().plus(at),
                (symbol == null ? Address.ZERO : symbol.address()).plus(relocation.addend()));
          } catch (IndexOutOfBoundsException e) {
            throw damaged("a relocation lies outside its section");
          }
        }
      }
    }
    return copy;
  }

  @Override
  public byte[] read(Address address, int size) {
    for (Section section : sections) {
      if (section.isLoaded()
          && section.hasBytes()
          && address.isWithin(section.address(), section.size())) {
        ByteBuffer content = bytes(section); // First, as it refuses a size that the file hasn't.
        int offset = (int) address.minus(section.address());
        byte[] bytes =
            new byte[(int) Math.min(Integer.toUnsignedLong(size), content.limit() - offset)];
        content.get(offset, bytes);
        return bytes;
      }
    }
    return new byte[0];
  }

  public List<ElfSymbol> symbols() {
    return symbolsOfType(Section.SYMTAB);
  }

  public List<ElfSymbol> dynamicSymbols() {
    return symbolsOfType(Section.DYNSYM);
  }

  /** Looks a few names up without making an object of each of a kernel's symbols. */
  public Map<String, ElfSymbol> findSymbols(Set<String> names) {
    BitSet beginnings = new BitSet();
    names.forEach(
        name -> beginnings.set(name.charAt(0) << 14 | name.charAt(2) << 7 | name.charAt(3)));
    Map<String, ElfSymbol> found = new HashMap<>();
    for (Section table : ofType(Section.SYMTAB)) {
      ByteBuffer entries = bytes(table);
      ByteBuffer strings = bytes(linked(table));
      for (int at = 0; at + symbolBytes() <= entries.limit(); at += symbolBytes()) {
        int name = entries.getInt(at);
        int start = name >= 0 && name + 4L <= strings.limit() ? strings.getInt(name) : 0;
        if (beginnings.get(
            (start & 0x7f) << 14 | (start >> 16 & 0x7f) << 7 | (start >> 24 & 0x7f))) {
          ElfSymbol symbol = symbol(entries, at, strings);
          if (symbol.isDefined() && names.contains(symbol.name())) {
            found.putIfAbsent(symbol.name(), symbol);
          }
        }
      }
    }
    return found;
  }

  /** The relocations that are applied at load time. */
  public List<Relocation> relocations() {
    List<Relocation> relocations = new ArrayList<>();
    for (Section section : ofType(wide ? Section.RELA : Section.REL)) {
      if (section.isLoaded()) {
        relocations.addAll(
            relocationsIn(
                section, linked(section).type() == Section.DYNSYM ? dynamicSymbols() : List.of()));
      }
    }
    return relocations;
  }

  private List<Relocation> relocationsIn(Section table, List<ElfSymbol> symbols) {
    List<Relocation> relocations = new ArrayList<>();
    ByteBuffer entries = bytes(table);
    int size = (wide ? 3 : 2) * wordBytes();
    for (int at = 0; at + size <= entries.limit(); at += size) {
      Address place = new Address(word(entries, at));
      int index = wide ? entries.getInt(at + 12) : entries.getInt(at + 4) >>> 8;
      relocations.add(
          new Relocation(
              place,
              wide ? entries.getInt(at + 8) : entries.get(at + 4) & 0xff,
              index > 0 && index < symbols.size() ? symbols.get(index) : null,
              // i386 keeps the addend in the place itself.
              wide ? entries.getLong(at + 16) : readPointer(place).orElse(Address.ZERO).bits()));
    }

    return relocations;
  }

  /** The linker's build id, and where it lies in memory. */
  public record BuildId(String hex, Address address) {
    /** Whether its image lies in a memory, moved by an offset. */
    public boolean isIn(Memory memory, long offset) {
      return HexFormat.of()
          .formatHex(memory.read(address.plus(offset), hex.length() / 2))
          .equals(hex);
    }
  }

  public Optional<BuildId> buildId() {
    for (Section section : ofType(Section.NOTE)) {
      ByteBuffer notes = bytes(section);
      for (long at = 0; at + 12 <= notes.limit(); ) {
        long nameSize = Integer.toUnsignedLong(notes.getInt((int) at));
        long size = Integer.toUnsignedLong(notes.getInt((int) at + 4));
        long content = at + 12 + (nameSize + 3 & ~3);
        if (size > 1
            && content + size <= notes.limit()
            && notes.getInt((int) at + 8) == GNU_BUILD_ID
            && string(notes, (int) at + 12).equals("GNU")) {
          byte[] id = new byte[(int) size];
          notes.get((int) content, id);
          return Optional.of(
              new BuildId(HexFormat.of().formatHex(id), section.address().plus(content)));
        }
        at = content + (size + 3 & ~3);
      }
    }
    return Optional.empty();
  }

  String string(ByteBuffer strings, int offset) {
    if (offset < 0 || offset > strings.limit()) {
      throw damaged("a name lies outside its string table");
    }
    int end = offset;
    while (end < strings.limit() && strings.get(end) != 0) {
      end++;
    }
    byte[] bytes = new byte[end - offset];
    strings.get(offset, bytes);
    return new String(bytes, UTF_8);
  }

  private int type() {
    return header.getShort(16);
  }

  private int symbolBytes() {
    return wide ? 24 : 16;
  }

  private void readSections() {
    long offset = word(header, wide ? 40 : 32);
    if (offset == 0) {
      return;
    }
    int entryBytes = wide ? 64 : 40;
    // Counts that don't fit the header stand in the first section's entry.
    Section first = section(map(offset, entryBytes), 0, "");
    long count = Short.toUnsignedInt(header.getShort(wide ? 60 : 48));
    count = count == 0 ? first.size() : count;
    int namesIndex = Short.toUnsignedInt(header.getShort(wide ? 62 : 50));
    namesIndex = namesIndex == EXTENDED_INDEX ? first.link() : namesIndex;
    if (count > Integer.MAX_VALUE / entryBytes || namesIndex < 0 || namesIndex >= count) {
      throw damaged("its section table makes no sense");
    }
    ByteBuffer table = map(offset, count * entryBytes);
    Section strings = section(table, namesIndex * entryBytes, "");
    ByteBuffer names = map(strings.offset(), strings.size());
    for (int at = 0; at < table.limit(); at += entryBytes) {
      sections.add(section(table, at, string(names, table.getInt(at))));
    }
  }

  private Section section(ByteBuffer table, int at, String name) {
    int word = wordBytes();
    long size = word(table, at + 8 + 3 * word);
    if (size < 0) {
      throw damaged("a section has a size that makes no sense");
    }
    return new Section(
        name,
        table.getInt(at + 4),
        word(table, at + 8),
        new Address(word(table, at + 8 + word)),
        word(table, at + 8 + 2 * word),
        size,
        table.getInt(at + 8 + 4 * word),
        table.getInt(at + 12 + 4 * word));
  }

  private List<ElfSymbol> symbolsOfType(int type) {
    List<ElfSymbol> symbols = new ArrayList<>();
    for (Section table : ofType(type)) {
      ByteBuffer entries = bytes(table);
      ByteBuffer strings = bytes(linked(table));
      for (int at = 0; at + symbolBytes() <= entries.limit(); at += symbolBytes()) {
        symbols.add(symbol(entries, at, strings));
      }
    }
    return symbols;
  }

  private ElfSymbol symbol(ByteBuffer entries, int at, ByteBuffer strings) {
    String name = string(strings, entries.getInt(at));
    int version = name.indexOf('@');
    int section = Short.toUnsignedInt(entries.getShort(at + (wide ? 6 : 14)));
    long value = word(entries, at + wordBytes());
    return new ElfSymbol(
        version > 0 ? name.substring(0, version) : name,
        module == null ? new Address(value) : module.placeOf(at / symbolBytes(), section, value),
        word(entries, at + 2 * wordBytes()),
        Byte.toUnsignedInt(entries.get(at + (wide ? 4 : 12))),
        section);
  }

  private List<Section> ofType(int type) {
    return sections.stream().filter(section -> section.type() == type).toList();
  }

  private Section linked(Section section) {
    if (section.link() < 0 || section.link() >= sections.size()) {
      throw damaged(section.name() + " refers to a section that isn't there");
    }
    return sections.get(section.link());
  }

  private ByteBuffer map(long offset, long size) {
    try (FileChannel file = FileChannel.open(path)) {
      if (offset < 0 || size < 0 || size > Integer.MAX_VALUE || offset > file.size() - size) {
        throw damaged("it ends before its contents do");
      }
      return file.map(FileChannel.MapMode.READ_ONLY, offset, size).order(ByteOrder.LITTLE_ENDIAN);
    } catch (IOException e) {
      throw Failure.of("read", path, e);
    }
  }

  private Failure damaged(String how) {
    return new Failure(
        path + " is a truncated or damaged ELF file: " + how + "; copy or build it again");
  }
}
