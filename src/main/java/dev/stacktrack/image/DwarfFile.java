package dev.stacktrack.image;

import com.sun.jna.CallbackReference;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import java.lang.ref.Reference;
import java.util.List;

/** An image's DWARF, open in libdw. One thread at a time may use it. */
public final class DwarfFile implements AutoCloseable {
  private final long handle;
  private final Runnable release;

  private DwarfFile(ElfFile elf, long handle, Runnable release) {
    if (handle == 0) {
      String why = elf.isModule() ? Libdw.dwfl_errmsg(-1) : Libdw.dwarf_errmsg(-1);
      release.run();
      throw new Failure("libdw cannot read the DWARF of " + elf.path() + ": " + why);
    }
    this.handle = handle;
    this.release = release;
  }

  public static boolean isAvailable() {
    return Libdw.PRESENT;
  }

  static DwarfFile open(ElfFile elf) {
    int descriptor = Libc.open(elf.path().toString(), 0);
    if (elf.isModule()) {
      return relocated(elf, descriptor);
    }
    long dwarf = Libdw.dwarf_begin(descriptor, 0);
    return new DwarfFile(
        elf,
        dwarf,
        () -> {
          Libdw.dwarf_end(dwarf);
          Libc.close(descriptor);
        });
  }

  /** An object file's DWARF is relocated first, to the addresses that we gave its sections. */
  private static DwarfFile relocated(ElfFile elf, int descriptor) {
    Libdw.FileFinder finder = (module, data, name, base, fileName, file) -> descriptor;
    Libdw.SectionPlacer placer =
        (module, data, name, base, section, index, header, address) -> {
          address.setLong(0, elf.sections().get(index).address().bits());
          return 0;
        };
    // Dwfl_Callbacks. With the DWARF in the file itself, nothing asks for a separate one.
    com.sun.jna.Memory callbacks = new com.sun.jna.Memory(4L * Long.BYTES);
    callbacks.clear();
    callbacks.setPointer(0, CallbackReference.getFunctionPointer(finder));
    callbacks.setPointer(2L * Long.BYTES, CallbackReference.getFunctionPointer(placer));
    long session = Libdw.dwfl_begin(callbacks);
    long module = Libdw.dwfl_report_module(session, "module", 0, Long.MAX_VALUE);
    Libdw.dwfl_report_end(session, 0, 0);
    return new DwarfFile(
        elf,
        Libdw.dwfl_module_getdwarf(module, new long[1]),
        () -> {
          try {
            Libdw.dwfl_end(session);
          } finally {
            Reference.reachabilityFence(List.of(finder, placer, callbacks));
          }
        });
  }

  long handle() {
    return handle;
  }

  @Override
  public void close() {
    release.run();
  }
}
