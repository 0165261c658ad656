package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.NativeLibrary;
import dev.stacktrack.base.Libc;
import dev.stacktrack.graph.Symbols;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Turns symbols into the names that the source has. */
public final class Demangler {
  /** gfortran's name for a procedure of a module, or of a submodule. */
  private static final Pattern FORTRAN = Pattern.compile("__([a-z][a-z0-9_.]*)_MOD_(\\w+)");

  private Demangler() {}

  /** Loaded only when a C++ symbol is met. */
  private static final class Cxx {
    static final com.sun.jna.@Nullable Function DEMANGLE = link();

    private static com.sun.jna.@Nullable Function link() {
      try {
        return NativeLibrary.getInstance("libstdc++.so.6").getFunction("__cxa_demangle");
      } catch (UnsatisfiedLinkError e) {
        return null;
      }
    }
  }

  /**
   * Without a clone's suffix, and demangled: C++ if libstdc++ is there to do it, Fortran as {@code
   * module::procedure}, and Rust.
   */
  public static String sourceName(String symbol) {
    String plain = Symbols.withoutCloneSuffix(symbol);
    Matcher procedure = plain.contains("_MOD_") ? FORTRAN.matcher(plain) : null;
    if (procedure != null && procedure.matches()) {
      return procedure.group(1).replace(".", "::") + "::" + procedure.group(2);
    }
    return plain.startsWith("_") ? RustNames.demangle(plain).orElseGet(() -> ofCxx(plain)) : plain;
  }

  private static String ofCxx(String plain) {
    if (!plain.startsWith("_Z") || Cxx.DEMANGLE == null) {
      return plain;
    }
    com.sun.jna.Pointer text =
        Cxx.DEMANGLE.invokePointer(new @Nullable Object[] {plain, null, null, new int[1]});
    if (text == null) {
      return plain;
    }
    try {
      return text.getString(0, UTF_8.name());
    } finally {
      Libc.free(text);
    }
  }
}
