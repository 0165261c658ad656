package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.SourceLocation;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the index takes from an image's DWARF, read through libdw, which sees to compressed sections
 * and to dwz's shared files.
 */
public final class Dwarf {

  private static final int AT_COMP_DIR = 0x1b;

  private static final int SLOT_BYTES = 64;
  private static final int SLOTS = 5;
  private static final int ATTRIBUTE_UNIT_OFFSET = 16;

  /**
   * What was found.
   *
   * @param locations by the address at which a function, or a piece of one, starts
   * @param inlined the names of functions that were inlined somewhere
   * @param offsets by {@code structure.member}
   */
  public record Facts(
      Map<Address, SourceLocation> locations, Set<String> inlined, Map<String, Long> offsets) {
    public static Facts none() {
      return new Facts(new HashMap<>(), new HashSet<>(), new HashMap<>());
    }
  }

  private final com.sun.jna.Memory scratch = new com.sun.jna.Memory((long) SLOTS * SLOT_BYTES);
  private final long unitDie = slot(0);
  private final long splitDie = slot(1);
  private final long attribute = slot(2);
  private final long range = slot(3);
  private final long otherDie = slot(4);
  private final Facts facts = Facts.none();
  private final Set<String> wantedStructures;
  private final Map<String, String> sharedNames = new HashMap<>();

  private Dwarf(Set<String> structures) {
    this.wantedStructures = new HashSet<>(structures);
  }

  /**
   * Reads a file's DWARF.
   *
   * @param structures those whose members' offsets are wanted, looked for in the first units
   */
  public static Facts read(ElfFile elf, Set<String> structures) {
    try (DwarfFile file = DwarfFile.open(elf)) {
      return new Dwarf(structures).units(file.handle());
    }
  }

  private Facts units(long dwarf) {
    Libdw.FunctionVisitor visitor = (die, argument) -> function(die);
    long[] unit = {0};
    int searched = 0;
    while (Libdw.dwarf_get_units(dwarf, unit[0], unit, 0, 0, unitDie, splitDie) == 0) {
      // With -gsplit-dwarf, the unit is a skeleton and its content lies in a .dwo file.
      long content = scratch.getLong(SLOT_BYTES) != 0 ? splitDie : unitDie;
      Libdw.dwarf_getfuncs(content, visitor, 0, 0);
      if (!wantedStructures.isEmpty() && searched++ < 20) {
        structures(content);
      }
    }
    mapMissedPaths();
    return facts;
  }

  private int function(long die) {
    if (Libdw.dwarf_func_inline(die) != 0) {
      String name = Libdw.dwarf_diename(die);
      if (name != null) {
        facts.inlined().add(name);
      }
      return 0;
    }
    for (long next = 0;
        (next = Libdw.dwarf_ranges(die, next, range, range + 8, range + 16)) > 0; ) {
      long start = scratch.getLong(3 * SLOT_BYTES + 8);
      SourceLocation location = locate(die, start);
      if (location != null) {
        facts.locations().putIfAbsent(new Address(start), location);
      }
    }
    return 0;
  }

  private @Nullable SourceLocation locate(long die, long address) {
    int[] line = {0};
    Libdw.dwarf_decl_line(die, line);
    long[] number = {0};
    long[] files = {0};
    // libdw's own dwarf_decl_file aborts the process on split DWARF.
    if (Libdw.dwarf_formudata(Libdw.dwarf_attr_integrate(die, Die.AT_DECL_FILE, attribute), number)
        == 0) {
      // After link-time optimisation or dwz, the declaration is in another unit.
      long declaring = scratch.getLong(2 * SLOT_BYTES + ATTRIBUTE_UNIT_OFFSET);
      long unit = Libdw.dwarf_cu_die(declaring, otherDie, 0, 0, 0, 0, 0, 0);
      if (Libdw.dwarf_getsrcfiles(unit, files, 0) == 0) {
        return at(unit, Libdw.dwarf_filesrc(files[0], number[0], 0, 0), line[0]);
      }
    }
    // Assemblers declare no place.
    long row = Libdw.dwarf_getsrc_die(unitDie, address);
    return Libdw.dwarf_lineno(row, line) == 0
        ? at(unitDie, Libdw.dwarf_linesrc(row, 0, 0), line[0])
        : null;
  }

  private @Nullable SourceLocation at(long unit, @Nullable String file, int line) {
    String its = directoryOf(unit);
    String directory = its != null ? its : directoryOf(unitDie);
    return file == null
        ? null
        : new SourceLocation(directory, shared(relative(file, directory)), line);
  }

  /**
   * A build that makes its paths relative may miss those of its assembly files. Their folder then
   * ends with that of the other files, and what comes before is the prefix that should have gone.
   */
  private void mapMissedPaths() {
    Set<String> mapped = new HashSet<>();
    for (SourceLocation location : facts.locations().values()) {
      if (location.directory() != null && !location.directory().startsWith("/")) {
        mapped.add(location.directory());
      }
    }
    facts
        .locations()
        .replaceAll(
            (address, location) -> {
              String directory = String.valueOf(location.directory());
              for (String relative : directory.startsWith("/") ? mapped : Set.<String>of()) {
                if (directory.endsWith("/" + relative)) {
                  String prefix =
                      directory.substring(0, directory.length() - relative.length() - 1);
                  return new SourceLocation(
                      relative, relative(location.file(), prefix), location.line());
                }
              }
              return location;
            });
  }

  private @Nullable String directoryOf(long unit) {
    String directory = Libdw.dwarf_formstring(Libdw.dwarf_attr(unit, AT_COMP_DIR, attribute));
    return directory == null ? null : shared(directory);
  }

  static String relative(String file, @Nullable String directory) {
    String path = file;
    while (directory != null && path.startsWith(directory + "/")) {
      path = path.substring(directory.length() + 1);
    }
    while (path.startsWith("./")) {
      path = path.substring(2);
    }
    return path;
  }

  private String shared(String name) {
    return sharedNames.computeIfAbsent(name, same -> same);
  }

  private void structures(long unit) {
    for (Die die : Die.at(unit).children()) {
      String name = die.tag() == Die.STRUCTURE && !die.has(Die.AT_DECLARATION) ? die.name() : null;
      if (name != null && wantedStructures.remove(name)) {
        die.offsets().forEach((member, offset) -> facts.offsets().put(name + "." + member, offset));
      }
    }
  }

  private long slot(int index) {
    return com.sun.jna.Pointer.nativeValue(scratch) + (long) index * SLOT_BYTES;
  }
}
