package dev.stacktrack.fortran;

import dev.stacktrack.fortran.TypeSpec.Base;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What the language and gfortran provide. */
final class Intrinsics {
  private static final Set<String> MODULES =
      words(
          "iso_c_binding iso_fortran_env ieee_arithmetic ieee_exceptions ieee_features omp_lib omp_lib_kinds openacc");

  private static final Set<String> INTEGERS =
      words(
          "int nint ceiling floor ifix idint idnint iabs isign idim max0 min0 max1 min1 size lbound ubound shape len len_trim index scan verify"
              + " ichar iachar count maxloc minloc findloc kind digits exponent maxexponent minexponent precision radix range rank bit_size"
              + " storage_size selected_int_kind selected_real_kind selected_char_kind command_argument_count iargc leadz trailz popcnt poppar"
              + " maskl maskr num_images this_image image_index lcobound ucobound sizeof loc lnblnk getpid time irand");
  private static final Set<String> REALS =
      words("real float sngl aimag imag amax0 amin0 rand etime second");
  private static final Set<String> DOUBLES = words("dble dfloat dreal dimag dprod cdabs zabs");
  private static final Set<String> LOGICALS =
      words(
          "all any allocated associated present btest lge lgt lle llt bge bgt ble blt logical parity same_type_as extends_type_of"
              + " is_iostat_end is_iostat_eor is_contiguous isnan isatty");
  private static final Set<String> CHARACTERS =
      words("char achar trim adjustl adjustr repeat new_line compiler_version compiler_options");

  /** Their result has the type of their first argument. */
  private static final Set<String> ALIKE =
      words(
          "abs sqrt exp log log10 sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh max min mod modulo sign dim aint anint"
              + " conjg erf erfc erfc_scaled gamma log_gamma hypot bessel_j0 bessel_j1 bessel_jn bessel_y0 bessel_y1 bessel_yn fraction nearest"
              + " rrspacing scale set_exponent spacing huge tiny epsilon sum product maxval minval dot_product matmul norm2 merge pack unpack"
              + " spread reshape transpose cshift eoshift iand ior ieor not ishft ishftc ibset ibclr ibits shifta shiftl shiftr dshiftl dshiftr"
              + " merge_bits iall iany iparity and or xor lshift rshift dabs dsqrt dexp dlog dlog10 dsin dcos dtan dasin dacos datan datan2 dsinh"
              + " dcosh dtanh dmax1 dmin1 dmod dsign ddim dint dnint dconjg amax1 amin1 amod alog alog10 csqrt cexp clog csin ccos cabs cdsqrt"
              + " cdexp zsqrt zexp derf derfc dgamma sind cosd tand");

  /** They ask about their argument, and read none of its members. */
  private static final Set<String> INQUIRIES =
      words(
          "size lbound ubound shape rank allocated associated same_type_as extends_type_of is_contiguous storage_size sizeof len");

  /** Their result depends on the declaration of their argument alone. */
  private static final Set<String> CONSTANTS =
      words(
          "kind digits maxexponent minexponent precision radix range bit_size huge tiny epsilon present new_line");

  private static final Set<String> SCALARS =
      words("size len trim repeat dot_product allocated associated rank storage_size sizeof");
  private static final Set<String> REDUCTIONS =
      words("sum product maxval minval all any count norm2 iall iany iparity parity");
  private static final Set<String> RESHAPING =
      words(
          "lbound ubound shape maxloc minloc findloc matmul pack unpack spread reshape transfer null");

  /**
   * For each argument by position or keyword: r if it is read, w if it is written. The last letter
   * repeats.
   */
  private static final Map<String, String> SUBROUTINES = new HashMap<>();

  static {
    words("random_number cpu_time date_and_time system_clock get_command getcwd hostnm itime idate")
        .forEach(name -> SUBROUTINES.put(name, "w"));
    words(
            "get_command_argument get_environment_variable getarg getenv c_f_procpointer system chdir unlink")
        .forEach(name -> SUBROUTINES.put(name, "rw"));
    words("exit abort flush sleep srand backtrace random_init")
        .forEach(name -> SUBROUTINES.put(name, "r"));
    words("co_sum co_min co_max co_broadcast co_reduce")
        .forEach(name -> SUBROUTINES.put(name, "br"));
    SUBROUTINES.putAll(
        Map.of(
            "move_alloc",
            "bw",
            "mvbits",
            "rrrbr",
            "execute_command_line",
            "rrw",
            "random_seed",
            "wrw",
            "c_f_pointer",
            "rwr"));
  }

  private Intrinsics() {}

  private static Set<String> words(String text) {
    return Set.of(text.split(" ", -1));
  }

  static boolean isModule(String name) {
    return MODULES.contains(name);
  }

  /** Whether it is the language's, or by its prefix an intrinsic module's. */
  static boolean isKnown(String name) {
    return baseOf(name) != Base.UNKNOWN
        || ALIKE.contains(name)
        || RESHAPING.contains(name)
        || SUBROUTINES.containsKey(name)
        || Stream.of("c_", "ieee_", "omp_", "acc_", "atomic_").anyMatch(name::startsWith);
  }

  static boolean isInquiry(String name) {
    return INQUIRIES.contains(name);
  }

  static boolean isConstant(String name) {
    return CONSTANTS.contains(name);
  }

  /** The flags of {@link Access} for an argument of an intrinsic subroutine. */
  static int accessOf(String name, int position, @Nullable String keyword) {
    String modes = SUBROUTINES.getOrDefault(name, name.contains("set") ? "r" : "b");
    char mode = modes.charAt(Math.min(position, modes.length() - 1));
    if (keyword != null && !modes.equals("w")) {
      mode =
          keyword.matches("put|name|number|command|wait|cptr|shape|trim_name")
              ? 'r'
              : keyword.matches("from|a") ? 'b' : 'w';
    }
    return mode == 'r' ? Access.READ : mode == 'w' ? Access.WRITE : Access.READ | Access.WRITE;
  }

  private static Base baseOf(String name) {
    return INTEGERS.contains(name)
        ? Base.INTEGER
        : REALS.contains(name) || DOUBLES.contains(name)
            ? Base.REAL
            : LOGICALS.contains(name)
                ? Base.LOGICAL
                : CHARACTERS.contains(name)
                    ? Base.CHARACTER
                    : name.equals("cmplx") || name.equals("dcmplx") ? Base.COMPLEX : Base.UNKNOWN;
  }

  /**
   * {@code kind} is that of a {@code kind} argument: null if there is none, and 0 if it is unknown.
   */
  static ValueType result(String name, List<ValueType> arguments, @Nullable Integer kind) {
    ValueType first = arguments.isEmpty() ? ValueType.UNKNOWN : arguments.get(0);
    int rank = rankOf(name, arguments);
    if (name.matches("dot_product|matmul|m(?:ax|in)") && arguments.size() > 1) {
      return first.combined("*", arguments.get(1)).withRank(rank);
    }
    if (ALIKE.contains(name)) {
      Base own = first.base() == Base.COMPLEX && name.endsWith("abs") ? Base.REAL : first.base();
      return new ValueType(
          own, kind != null ? kind : first.kind(), first.derived(), first.polymorphic(), rank);
    }

    Base base = baseOf(name);
    boolean ofComplex =
        base == Base.REAL && (first.base() == Base.COMPLEX || first.base() == Base.UNKNOWN);
    int usual =
        DOUBLES.contains(name) || name.equals("dcmplx")
            ? 8
            : ofComplex ? first.kind() : ValueType.defaultKind(base);
    return new ValueType(base, kind != null ? kind : usual, null, false, rank);
  }

  /**
   * The position of the argument that gives the result's kind; -1 if it has a keyword or is never
   * there.
   */
  static int kindPosition(String name) {
    return name.equals("cmplx")
        ? 2
        : name.matches("real|int|nint|ceiling|floor|logical|aint|anint") ? 1 : -1;
  }

  /** A kind that an intrinsic module names, as gfortran has it on a 64-bit machine; else 0. */
  static int kindNamed(String name) {
    Matcher bits = Pattern.compile("(?:c_)?(?:int|real|logical)(\\d{1,3})(?:_t)?").matcher(name);
    return bits.matches()
        ? Integer.parseInt(bits.group(1)) / Byte.SIZE
        : name.matches("c_(?:int|float(?:_complex)?)")
            ? 4
            : name.matches("c_(?:double(?:_complex)?|long|long_long|size_t|intptr_t)")
                ? 8
                : name.matches("c_(?:char|bool)") ? 1 : 0;
  }

  private static int rankOf(String name, List<ValueType> arguments) {
    int first = arguments.isEmpty() ? ValueType.ANY_RANK : arguments.get(0).rank();
    ValueType second = arguments.size() > 1 ? arguments.get(1) : null;
    if (SCALARS.contains(name)
        || CONSTANTS.contains(name)
        || (REDUCTIONS.contains(name) && (second == null || second.base() == Base.LOGICAL))) {
      return 0;
    }
    if (first > 0 && second != null && REDUCTIONS.contains(name)) {
      return first - 1;
    }
    if (first >= 0
        && second != null
        && second.rank() >= 0
        && (name.equals("spread") || name.equals("matmul"))) {
      return name.equals("spread") ? first + 1 : first + second.rank() - 2;
    }
    return REDUCTIONS.contains(name) || RESHAPING.contains(name)
        ? ValueType.ANY_RANK
        : arguments.stream().map(ValueType::rank).reduce(0, ValueType::broadcast);
  }
}
