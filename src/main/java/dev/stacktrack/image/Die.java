package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** An entry of DWARF's tree. It is valid while its {@link DwarfFile} is open. */
final class Die {
  static final int ARRAY = 0x01;
  static final int CLASS = 0x02;
  static final int ENUMERATION = 0x04;
  static final int PARAMETER = 0x05;
  static final int LEXICAL_BLOCK = 0x0b;
  static final int MEMBER = 0x0d;
  static final int POINTER = 0x0f;
  static final int REFERENCE = 0x10;
  static final int STRUCTURE = 0x13;
  static final int UNION = 0x17;
  static final int INHERITANCE = 0x1c;
  static final int INLINED_SUBROUTINE = 0x1d;
  static final int BASE_TYPE = 0x24;
  static final int ENUMERATOR = 0x28;
  static final int SUBPROGRAM = 0x2e;
  static final int RVALUE_REFERENCE = 0x42;
  static final int PARAMETER_PACK = 0x4108;

  static final int AT_LOCATION = 0x02;
  static final int AT_BIT_SIZE = 0x0d;
  static final int AT_CONST_VALUE = 0x1c;
  static final int AT_PROTOTYPED = 0x27;
  static final int AT_ABSTRACT_ORIGIN = 0x31;
  static final int AT_ARTIFICIAL = 0x34;
  static final int AT_CALLING_CONVENTION = 0x36;
  static final int AT_MEMBER_LOCATION = 0x38;
  static final int AT_DECL_FILE = 0x3a;
  static final int AT_DECL_LINE = 0x3b;
  static final int AT_DECLARATION = 0x3c;
  static final int AT_ENCODING = 0x3e;
  static final int AT_TYPE = 0x49;
  static final int AT_ALIGNMENT = 0x88;
  static final int AT_VECTOR = 0x2107;

  private static final int WORDS = 4;
  private static final int FORM_SDATA = 0x0d;
  private static final int FORM_IMPLICIT_CONST = 0x21;
  static final int OPERATION_BYTES = 32;

  /** One step of a location's expression. */
  record Operation(int code, long operand, long second) {}

  /** A run of code. */
  record Range(Address start, long size) {}

  /** libdw's Dwarf_Die. */
  private final long[] raw;

  private Die(long[] raw) {
    this.raw = raw;
  }

  /** Copies one that libdw holds. */
  static Die at(long pointer) {
    return new Die(new com.sun.jna.Pointer(pointer).getLongArray(0, WORDS));
  }

  /** Each unit's content, by the ranges of its code. */
  static Map<Range, Die> units(DwarfFile file) {
    Map<Range, Die> units = new HashMap<>();
    long[] cursor = {0};
    while (true) {
      long[] unit = new long[WORDS];
      long[] split = new long[WORDS];
      if (Libdw.dwarf_get_units(file.handle(), cursor[0], cursor, 0, 0, unit, split) != 0) {
        return units;
      }
      Die content = new Die(split[0] != 0 ? split : unit);
      new Die(unit).ranges().forEach(range -> units.put(range, content));
    }
  }

  long[] raw() {
    return raw;
  }

  /** From the table of the unit that has the declaration, which may be another. */
  @Nullable String declaringFile() {
    long[] found = attribute(AT_DECL_FILE);
    long[] unit = new long[WORDS];
    long[] files = {0};
    return found == null
            || Libdw.dwarf_cu_die(found[2], unit, 0, 0, 0, 0, 0, 0) == 0
            || Libdw.dwarf_getsrcfiles(unit, files, 0) != 0
        ? null
        : Libdw.dwarf_filesrc(files[0], number(AT_DECL_FILE).orElse(0L), 0, 0);
  }

  int tag() {
    return Libdw.dwarf_tag(raw);
  }

  @Nullable String name() {
    return Libdw.dwarf_diename(raw);
  }

  /** For a unit, DWARF's number for its language. */
  int language() {
    return Libdw.dwarf_srclang(raw);
  }

  List<Die> children() {
    List<Die> children = new ArrayList<>();
    long[] child = new long[WORDS];
    for (int at = Libdw.dwarf_child(raw, child); at == 0; ) {
      long[] current = child;
      children.add(new Die(current));
      child = new long[WORDS];
      at = Libdw.dwarf_siblingof(current, child);
    }
    return children;
  }

  /** For a unit, the functions that it defines. */
  List<Die> functions() {
    List<Die> functions = new ArrayList<>();
    Libdw.dwarf_getfuncs(
        raw,
        (die, argument) -> {
          functions.add(at(die));
          return 0;
        },
        0,
        0);
    return functions;
  }

  List<Range> ranges() {
    List<Range> ranges = new ArrayList<>();
    long[] base = {0};
    long[] start = {0};
    long[] end = {0};
    for (long next = 0; (next = Libdw.dwarf_ranges(raw, next, base, start, end)) > 0; ) {
      ranges.add(new Range(new Address(start[0]), end[0] - start[0]));
    }
    return ranges;
  }

  /** Here and below, an entry has the attributes of those that it is an instance of. */
  boolean has(int attribute) {
    return attribute(attribute) != null;
  }

  Optional<Long> number(int attribute) {
    long[] found = attribute(attribute);
    if (found == null) {
      return Optional.empty();
    }
    long[] value = {0};
    int form = (int) (found[0] >>> Integer.SIZE);
    boolean signed = form == FORM_SDATA || form == FORM_IMPLICIT_CONST;
    int status = signed ? Libdw.dwarf_formsdata(found, value) : Libdw.dwarf_formudata(found, value);
    return status == 0 ? Optional.of(value[0]) : Optional.empty();
  }

  Optional<Die> reference(int attribute) {
    long[] found = attribute(attribute);
    long[] other = new long[WORDS];
    return found != null && Libdw.dwarf_formref_die(found, other) != 0
        ? Optional.of(new Die(other))
        : Optional.empty();
  }

  /** Its type, with no typedef or qualifier around it; empty for void. */
  Optional<Die> type() {
    long[] plain = new long[WORDS];
    return reference(AT_TYPE)
        .filter(type -> Libdw.dwarf_peel_type(type.raw, plain) == 0)
        .map(type -> new Die(plain));
  }

  /** For a type, its size; -1 if unknown. */
  long size() {
    long[] size = {0};
    return Libdw.dwarf_aggregate_size(raw, size) == 0 ? size[0] : -1;
  }

  /** For a structure, its members' offsets. Members of unnamed members count as its own. */
  Map<String, Long> offsets() {
    Map<String, Long> offsets = new HashMap<>();
    for (Die member : children()) {
      if (member.tag() == MEMBER) {
        long offset = member.number(AT_MEMBER_LOCATION).orElse(0L);
        String name = member.name();
        Map<String, Long> within =
            name != null ? Map.of(name, 0L) : member.type().map(Die::offsets).orElse(Map.of());
        within.forEach((inner, further) -> offsets.put(inner, offset + further));
      }
    }
    return offsets;
  }

  /** For a unit, the structure of this name, if it defines one. */
  Optional<Die> structure(String name) {
    return children().stream()
        .filter(
            die -> die.tag() == STRUCTURE && name.equals(die.name()) && !die.has(AT_DECLARATION))
        .findFirst();
  }

  /** For a variable, the expression that tells where it is at an address; empty if none does. */
  List<Operation> locationAt(Address address) {
    long[] found = attribute(AT_LOCATION);
    long[] expression = {0};
    long[] length = {0};
    if (found == null
        || Libdw.dwarf_getlocation_addr(found, address.bits(), expression, length, 1) != 1) {
      return List.of();
    }
    return operations(expression[0], length[0]);
  }

  /** Copies an array that libdw holds. */
  static List<Operation> operations(long pointer, long count) {
    List<Operation> operations = new ArrayList<>();
    for (long i = 0; i < count; i++) {
      var operation = new com.sun.jna.Pointer(pointer + i * OPERATION_BYTES);
      operations.add(
          new Operation(
              operation.getByte(0) & 0xff,
              operation.getLong(Long.BYTES),
              operation.getLong(2L * Long.BYTES)));
    }
    return operations;
  }

  private long @Nullable [] attribute(int name) {
    long[] attribute = new long[WORDS];
    return Libdw.dwarf_attr_integrate(raw, name, attribute) == 0 ? null : attribute;
  }
}
