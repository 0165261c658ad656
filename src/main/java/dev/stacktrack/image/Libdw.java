package dev.stacktrack.image;

import com.sun.jna.Callback;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import org.jspecify.annotations.Nullable;

/** The calls of elfutils' libdw that {@link Dwarf} makes. Handles and pointers are longs. */
final class Libdw {
  /** Called for each function that a unit defines; returns 0 to go on. */
  public interface FunctionVisitor extends Callback {
    int visit(long die, long argument);
  }

  static final boolean PRESENT = link();

  private Libdw() {}

  private static boolean link() {
    try {
      String name = System.getenv().getOrDefault("STACKTRACK_LIBDW", "libdw.so.1");
      Native.register(Libdw.class, NativeLibrary.getInstance(name));
      return true;
    } catch (UnsatisfiedLinkError e) {
      return false;
    }
  }

  static native long dwarf_begin(int descriptor, int command);

  static native int dwarf_end(long dwarf);

  static native String dwarf_errmsg(int error);

  static native int dwarf_get_units(
      long dwarf, long unit, long[] next, long version, long type, long unitDie, long splitDie);

  static native long dwarf_getfuncs(
      long unitDie, FunctionVisitor visitor, long argument, long from);

  static native long dwarf_ranges(long die, long from, long base, long start, long end);

  static native int dwarf_func_inline(long die);

  static native @Nullable String dwarf_diename(long die);

  static native int dwarf_getsrcfiles(long unitDie, long[] files, long count);

  static native @Nullable String dwarf_filesrc(long files, long number, long time, long length);

  static native int dwarf_decl_line(long die, int[] line);

  static native long dwarf_getsrc_die(long unitDie, long address);

  static native @Nullable String dwarf_linesrc(long line, long time, long length);

  static native int dwarf_lineno(long line, int[] number);

  static native int dwarf_tag(long die);

  static native int dwarf_child(long die, long child);

  static native int dwarf_siblingof(long die, long sibling);

  static native long dwarf_attr(long die, int name, long attribute);

  static native long dwarf_attr_integrate(long die, int name, long attribute);

  static native long dwarf_cu_die(
      long unit,
      long die,
      long version,
      long abbreviations,
      long addressSize,
      long offsetSize,
      long signature,
      long typeOffset);

  static native @Nullable String dwarf_formstring(long attribute);

  static native int dwarf_formudata(long attribute, long[] value);

  static native long dwarf_formref_die(long attribute, long die);
}
