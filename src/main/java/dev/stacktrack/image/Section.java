package dev.stacktrack.image;

import dev.stacktrack.graph.Address;

/** A section of an ELF file. */
public record Section(
    String name,
    int type,
    long flags,
    Address address,
    long offset,
    long size,
    int link,
    int info) {
  static final int SYMTAB = 2;
  static final int RELA = 4;
  static final int NOTE = 7;
  static final int NOBITS = 8;
  static final int REL = 9;
  static final int DYNSYM = 11;
  private static final int WRITE = 1;
  private static final int ALLOC = 2;
  private static final int EXECINSTR = 4;

  public boolean isLoaded() {
    return (flags & ALLOC) != 0;
  }

  public boolean isWritable() {
    return (flags & WRITE) != 0;
  }

  public boolean isCode() {
    return isLoaded() && (flags & EXECINSTR) != 0;
  }

  public boolean hasBytes() {
    return type != NOBITS;
  }

  public Address end() {
    return address.plus(size);
  }

  Section at(Address place) {
    return new Section(name, type, flags, place, offset, size, link, info);
  }
}
