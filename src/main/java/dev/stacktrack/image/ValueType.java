package dev.stacktrack.image;

import java.util.HashMap;
import java.util.Map;

/**
 * A type, as far as it decides how a value is passed and read.
 *
 * @param names an enumeration's, by value
 */
public record ValueType(Kind kind, long size, Map<Long, String> names) {
  private static final int ATE_BOOLEAN = 2;
  private static final int ATE_FLOAT = 4;
  private static final int ATE_SIGNED = 5;
  private static final int ATE_SIGNED_CHAR = 6;
  private static final int ATE_UNSIGNED = 7;
  private static final int ATE_UNSIGNED_CHAR = 8;
  private static final int ATE_UTF = 0x10;
  private static final int DEEPEST_NESTING = 32;

  /** The kinds of type. */
  public enum Kind {
    SIGNED,
    UNSIGNED,
    BOOLEAN,
    FLOAT,
    POINTER,
    /** A pointer to {@code char}. */
    STRING,
    /** A structure of aligned integers and pointers, which is copied as it is. */
    RECORD,
    /** Any other. Where it is passed, and so where later arguments are, is not worked out. */
    OPAQUE
  }

  /** The most that is passed in registers. */
  static final int SMALL = 16;

  static ValueType of(Die type) {
    return switch (type.tag()) {
      case Die.POINTER -> {
        boolean text = type.type().filter(target -> "char".equals(target.name())).isPresent();
        yield plain(text ? Kind.STRING : Kind.POINTER, Long.BYTES);
      }
      case Die.REFERENCE, Die.RVALUE_REFERENCE -> plain(Kind.POINTER, Long.BYTES);
      case Die.BASE_TYPE ->
          plain(type.size() > Long.BYTES ? Kind.OPAQUE : encoding(type), type.size());
      case Die.ENUMERATION -> enumeration(type);
      case Die.STRUCTURE, Die.CLASS, Die.UNION ->
          plain(
              isRecord(type, type.size() <= SMALL, 0, 0) ? Kind.RECORD : Kind.OPAQUE, type.size());
      default -> plain(Kind.OPAQUE, type.size());
    };
  }

  /** Cuts a register's bits to the type's width, and extends its sign. */
  public long fit(long bits) {
    int unused = (int) Math.max(0, Long.SIZE - size * Byte.SIZE);
    return kind == Kind.SIGNED ? bits << unused >> unused : bits << unused >>> unused;
  }

  private static ValueType plain(Kind kind, long size) {
    return new ValueType(kind, size, Map.of());
  }

  private static Kind encoding(Die type) {
    return switch (type.number(Die.AT_ENCODING).orElse(0L).intValue()) {
      case ATE_BOOLEAN -> Kind.BOOLEAN;
      case ATE_FLOAT -> type.size() >= Float.BYTES ? Kind.FLOAT : Kind.OPAQUE;
      case ATE_SIGNED, ATE_SIGNED_CHAR -> Kind.SIGNED;
      case ATE_UNSIGNED, ATE_UNSIGNED_CHAR, ATE_UTF -> Kind.UNSIGNED;
      default -> Kind.OPAQUE;
    };
  }

  private static ValueType enumeration(Die type) {
    ValueType number = type.type().map(ValueType::of).orElse(plain(Kind.SIGNED, type.size()));
    Map<Long, String> names = new HashMap<>();
    for (Die constant : type.children()) {
      String name = constant.name();
      if (constant.tag() == Die.ENUMERATOR && name != null) {
        constant.number(Die.AT_CONST_VALUE).ifPresent(n -> names.putIfAbsent(number.fit(n), name));
      }
    }
    return new ValueType(number.kind, number.size, names);
  }

  /** A C++ class with functions or bases may have to be passed behind a pointer. */
  private static boolean isRecord(Die type, boolean small, long base, int depth) {
    if (depth > DEEPEST_NESTING
        || type.has(Die.AT_DECLARATION)
        || type.number(Die.AT_ALIGNMENT).orElse(0L) > Long.BYTES) {
      return false;
    }
    boolean hasMember = type.size() == 0;
    for (Die part : type.children()) {
      if (part.tag() == Die.SUBPROGRAM || part.tag() == Die.INHERITANCE) {
        return false;
      }
      if (part.tag() == Die.MEMBER && !part.has(Die.AT_DECLARATION)) {
        hasMember = true;
        if (!isPlainMember(
            part, small, base + part.number(Die.AT_MEMBER_LOCATION).orElse(0L), depth)) {
          return false;
        }
      }
    }
    return hasMember;
  }

  private static boolean isPlainMember(Die member, boolean small, long offset, int depth) {
    Die type = member.type().orElse(null);
    while (type != null && type.tag() == Die.ARRAY && !type.has(Die.AT_VECTOR)) {
      type = type.type().orElse(null);
    }
    if (type == null) {
      return false;
    }
    if (type.tag() == Die.STRUCTURE || type.tag() == Die.CLASS || type.tag() == Die.UNION) {
      return isRecord(type, small, offset, depth + 1);
    }
    ValueType scalar = of(type);

    boolean aligned =
        !small || member.has(Die.AT_BIT_SIZE) || offset % Math.max(1, scalar.size) == 0;
    return scalar.kind != Kind.FLOAT && scalar.kind != Kind.OPAQUE && aligned;
  }
}
