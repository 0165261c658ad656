package dev.stacktrack.image;

import com.sun.jna.Callback;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import org.jspecify.annotations.Nullable;

/**
 * The calls of elfutils' libdw that we make. Handles are longs, and so are pointers where speed
 * counts; elsewhere a structure is an array.
 */
final class Libdw {
  /** Called for each function that a unit defines; returns 0 to go on. */
  public interface FunctionVisitor extends Callback {
    int visit(long die, long argument);
  }

  /** Gives the descriptor of a module's file. */
  public interface FileFinder extends Callback {
    int find(long module, long data, long name, long base, long fileName, long file);
  }

  /** Stores the address of a module's section, and returns 0. */
  public interface SectionPlacer extends Callback {
    int place(
        long module,
        long data,
        long name,
        long base,
        long section,
        int index,
        long header,
        com.sun.jna.Pointer address);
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

  static native int dwarf_get_units(
      long dwarf, long unit, long[] next, long version, long type, long[] unitDie, long[] splitDie);

  static native long dwarf_getfuncs(
      long unitDie, FunctionVisitor visitor, long argument, long from);

  static native long dwarf_getfuncs(
      long[] unitDie, FunctionVisitor visitor, long argument, long from);

  static native long dwarf_ranges(long die, long from, long base, long start, long end);

  static native long dwarf_ranges(long[] die, long from, long[] base, long[] start, long[] end);

  static native int dwarf_func_inline(long die);

  static native @Nullable String dwarf_diename(long die);

  static native @Nullable String dwarf_diename(long[] die);

  static native int dwarf_getsrcfiles(long unitDie, long[] files, long count);

  static native @Nullable String dwarf_filesrc(long files, long number, long time, long length);

  static native int dwarf_decl_line(long die, int[] line);

  static native long dwarf_getsrc_die(long unitDie, long address);

  static native @Nullable String dwarf_linesrc(long line, long time, long length);

  static native int dwarf_lineno(long line, int[] number);

  static native int dwarf_getsrclines(long[] unitDie, long[] lines, long[] count);

  static native long dwarf_onesrcline(long lines, long index);

  static native int dwarf_lineaddr(long line, long[] address);

  static native int dwarf_linebeginstatement(long line, byte[] flag);

  static native int dwarf_lineendsequence(long line, byte[] flag);

  static native int dwarf_getsrcfiles(long[] unitDie, long[] files, long count);

  static native long dwarf_cu_die(
      long unit,
      long[] die,
      long version,
      long abbreviations,
      long addressSize,
      long offsetSize,
      long signature,
      long typeOffset);

  static native long dwarf_attr(long die, int name, long attribute);

  static native long dwarf_attr_integrate(long die, int name, long attribute);

  static native long dwarf_attr_integrate(long[] die, int name, long[] attribute);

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

  static native int dwarf_formudata(long[] attribute, long[] value);

  static native int dwarf_formsdata(long[] attribute, long[] value);

  static native long dwarf_formref_die(long[] attribute, long[] die);

  static native int dwarf_tag(long[] die);

  static native int dwarf_srclang(long[] unitDie);

  static native int dwarf_child(long[] die, long[] child);

  static native int dwarf_siblingof(long[] die, long[] sibling);

  static native int dwarf_peel_type(long[] die, long[] plain);

  static native int dwarf_aggregate_size(long[] die, long[] size);

  static native int dwarf_getlocation_addr(
      long[] attribute, long address, long[] expressions, long[] lengths, long most);

  static native long dwfl_begin(com.sun.jna.Pointer callbacks);

  static native long dwfl_report_module(long session, String name, long start, long end);

  static native int dwfl_report_end(long session, long onRemoval, long argument);

  static native long dwfl_module_getdwarf(long module, long[] bias);

  static native String dwfl_errmsg(int error);

  static native void dwfl_end(long session);

  static native int elf_version(int version);

  static native long elf_begin(int descriptor, int command, long archive);

  static native int elf_end(long elf);

  static native long dwarf_getcfi_elf(long elf);

  static native int dwarf_cfi_end(long table);

  static native int dwarf_cfi_addrframe(long table, long address, long[] rules);

  static native int dwarf_frame_info(long rules, long start, long end, byte[] isSignal);

  static native int dwarf_frame_cfa(long rules, long[] operations, long[] count);

  static native int dwarf_frame_register(
      long rules, int number, com.sun.jna.Pointer room, long[] operations, long[] count);
}
