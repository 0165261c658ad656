package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import java.util.Comparator;

/** An entry of an ELF symbol table. The name has no version suffix. */
public record ElfSymbol(String name, Address address, long size, int info, int section) {
  private static final int NOTYPE = 0;
  private static final int OBJECT = 1;
  private static final int FUNC = 2;
  private static final int FILE = 4;
  private static final int IFUNC = 10;

  /** Among names for one address, the one that people know comes first. */
  public static final Comparator<ElfSymbol> PREFERENCE =
      Comparator.comparing((ElfSymbol symbol) -> !symbol.isFunction())
          .thenComparing(ElfSymbol::isLocal)
          .thenComparingInt(symbol -> symbol.name().length())
          .thenComparing(ElfSymbol::name);

  public boolean isDefined() {
    return section != 0;
  }

  public boolean isLocal() {
    return info >> 4 == 0;
  }

  public boolean isWeak() {
    return info >> 4 == 2;
  }

  public boolean isFunction() {
    return type() == FUNC || type() == IFUNC;
  }

  /** As opposed to the resolver of an IFUNC. */
  public boolean isPlainFunction() {
    return type() == FUNC;
  }

  public boolean isUntyped() {
    return type() == NOTYPE;
  }

  public boolean isObject() {
    return type() == OBJECT;
  }

  /** Whether it opens the run of local symbols of one source file. */
  boolean isFile() {
    return type() == FILE;
  }

  private int type() {
    return info & 0xf;
  }
}
