package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Symbols;
import dev.stacktrack.image.ValueType.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Works out one function's {@link Signature}. The calling convention comes first: at a function's
 * entry, DWARF often names the place to which an argument is yet to be copied. Where the compiler
 * was free to change the convention, only a register or a constant that DWARF names is believed.
 */
final class SignatureReader {
  /** C89, C, C99, C11, C17. */
  private static final Set<Integer> C = Set.of(0x01, 0x02, 0x0c, 0x1d, 0x2c);

  /** C++, and its versions 03 to 20. */
  private static final Set<Integer> C_PLUS_PLUS = Set.of(0x04, 0x19, 0x1a, 0x21, 0x2a, 0x2b);

  private static final int ASSEMBLY = 0x8001;
  private static final long NORMAL_CONVENTION = 1;
  private static final int OP_CONST1U = 0x08;
  private static final int OP_CONSTS = 0x11;
  private static final int OP_LIT0 = 0x30;
  private static final int OP_REG0 = 0x50;
  private static final int OP_BREG0 = 0x70;
  private static final int OP_REGX = 0x90;
  private static final int OP_FBREG = 0x91;
  private static final int OP_STACK_VALUE = 0x9f;
  private static final int LONGEST_ORIGIN_CHAIN = 8;

  /** Suffixes that rename a function and leave it as it was. */
  private static final Pattern RENAMED =
      Pattern.compile("(\\.(lto_priv|llvm|localalias|__uniq|\\d+))*");

  private static final Pattern KEEPS_RESULT = Pattern.compile("(\\.(constprop|lto_priv|\\d+))*");

  private final Architecture.Convention convention;
  private final int language;
  private final Die function;
  private final Address entry;
  private int integers;
  private int floats;
  private long stack;
  private boolean certain;

  SignatureReader(Architecture architecture, Die unit, Die function, Address entry) {
    this.convention = architecture.convention();
    this.language = unit.language();
    this.function = function;
    this.entry = entry;
    this.stack = architecture.returnAddressBytes();
  }

  Optional<Signature> read(String symbol) {
    if (language == ASSEMBLY) {
      return Optional.empty();
    }
    String suffix = Symbols.cloneSuffix(symbol);
    boolean conventional =
        (C.contains(language) || C_PLUS_PLUS.contains(language))
            && function.number(Die.AT_CALLING_CONVENTION).orElse(NORMAL_CONVENTION)
                == NORMAL_CONVENTION;
    certain = conventional && RENAMED.matcher(suffix).matches();
    boolean resultIsKept = certain || (conventional && KEEPS_RESULT.matcher(suffix).matches());
    Signature.Slot result =
        function.type().map(type -> result(ValueType.of(type), resultIsKept)).orElse(null);

    Map<String, Die> concrete = new HashMap<>();
    parametersOf(function)
        .forEach(die -> concrete.merge(String.valueOf(die.name()), die, (a, b) -> a));
    List<Signature.Slot> parameters = new ArrayList<>();
    for (Die declared : parametersOf(origin())) {
      String name = declared.name();
      Die own = name == null ? null : concrete.get(name);
      // A constructor declares hidden parameters that only some of its instances have.
      if (own != null || !declared.has(Die.AT_ARTIFICIAL) || "this".equals(name)) {
        parameters.add(
            parameter(name == null ? "arg" + (parameters.size() + 1) : name, declared, own));
      }
    }
    return Optional.of(new Signature(parameters, result));
  }

  private Die origin() {
    Die origin = function;
    for (int hops = 0; hops < LONGEST_ORIGIN_CHAIN; hops++) {
      origin = origin.reference(Die.AT_ABSTRACT_ORIGIN).orElse(origin);
    }
    return origin;
  }

  private static List<Die> parametersOf(Die function) {
    return function.children().stream()
        .flatMap(die -> die.tag() == Die.PARAMETER_PACK ? die.children().stream() : Stream.of(die))
        .filter(die -> die.tag() == Die.PARAMETER)
        .toList();
  }

  private Signature.Slot result(ValueType type, boolean kept) {
    String place =
        type.kind() == Kind.FLOAT ? convention.floats().get(0).expression() : convention.result();
    if (convention.resultPointerIsArgument()) {
      certain &= type.kind() != Kind.OPAQUE;
      integers += type.size() > ValueType.SMALL ? 1 : 0;
    }
    return new Signature.Slot("", type, kept ? place : null);
  }

  private Signature.Slot parameter(String name, Die declared, @Nullable Die own) {
    ValueType type =
        declared.type().map(ValueType::of).orElse(new ValueType(Kind.OPAQUE, 0, Map.of()));
    // An old-style definition gets its floats as doubles.
    boolean promoted =
        type.kind() == Kind.FLOAT && C.contains(language) && !function.has(Die.AT_PROTOTYPED);
    certain &= type.kind() != Kind.OPAQUE && !promoted;
    String place = certain ? next(type) : own == null || promoted ? null : described(own);
    if (certain && own != null && place != null && contradicts(own, place)) {
      certain = false;
      place = null;
    }
    // A compiler may leave unset an argument that it knows to be unused, and then tells no place.
    boolean unused = own != null && !own.has(Die.AT_LOCATION) && !own.has(Die.AT_CONST_VALUE);
    return new Signature.Slot(name, type, unused ? null : place);
  }

  /** DWARF doesn't tell of another convention, such as ms_abi, but its places show one. */
  private boolean contradicts(Die parameter, String place) {
    List<Die.Operation> location = parameter.locationAt(entry);
    if (location.size() != 1 || !place.startsWith("$")) {
      return false;
    }
    String register = described(parameter);
    boolean inCallersFrame = location.get(0).code() == OP_FBREG && location.get(0).operand() >= 0;
    return register != null ? !register.equals(place) : inCallersFrame;
  }

  private @Nullable String next(ValueType type) {
    if (type.kind() == Kind.FLOAT) {
      return floats < convention.floats().size()
          ? convention.floats().get(floats++).expression()
          : onStack(1);
    }
    boolean large = type.size() > ValueType.SMALL;
    int words =
        large && !convention.copiesLargeArguments() ? 1 : (int) ((type.size() + 7) / Long.BYTES);
    int free = convention.integers().size() - integers;
    if (words == 0) {
      return null;
    }
    if (words > free || (large && convention.copiesLargeArguments())) {
      // Conventions differ on whether a later argument takes the register that was left.
      certain = large || free == 0;
      return onStack(words);
    }
    integers += words;
    return convention.integers().get(integers - words).expression();
  }

  private String onStack(int words) {
    String place = "*(long long *) ((long long) $sp + " + stack + ")";
    stack += (long) words * Long.BYTES;
    return place;
  }

  private @Nullable String described(Die parameter) {
    List<Die.Operation> location = parameter.locationAt(entry);
    if (location.isEmpty()) {
      return parameter.number(Die.AT_CONST_VALUE).map(SignatureReader::constant).orElse(null);
    }
    Die.Operation first = location.get(0);
    int code = first.code();
    if (location.size() == 2 && location.get(1).code() == OP_STACK_VALUE) {
      if (code >= OP_LIT0 && code < OP_REG0) {
        return constant(code - OP_LIT0);
      }
      return code >= OP_CONST1U && code <= OP_CONSTS ? constant(first.operand()) : null;
    }
    long number =
        code == OP_REGX
            ? first.operand()
            : code >= OP_REG0 && code < OP_BREG0 ? code - OP_REG0 : -1;
    return Stream.concat(convention.integers().stream(), convention.floats().stream())
        .filter(register -> location.size() == 1 && register.number() == number)
        .map(Architecture.Convention.Register::expression)
        .findFirst()
        .orElse(null);
  }

  private static String constant(long bits) {
    return "0x" + Long.toHexString(bits);
  }
}
