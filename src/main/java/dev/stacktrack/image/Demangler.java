package dev.stacktrack.image;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.sun.jna.NativeLibrary;
import dev.stacktrack.base.Libc;
import dev.stacktrack.graph.Symbols;
import org.jspecify.annotations.Nullable;

/** Turns symbols into the names that the source has. */
public final class Demangler {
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

  /** Without a clone's suffix, and demangled if libstdc++ is there to do it. */
  public static String sourceName(String symbol) {
    String plain = Symbols.withoutCloneSuffix(symbol);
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
