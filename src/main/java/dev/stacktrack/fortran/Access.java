package dev.stacktrack.fortran;

/** Bits for what is done with a variable. */
final class Access {
  static final int READ = 1;
  static final int WRITE = 2;

  /** As those, for its association, allocation or shape, and not its content. */
  static final int ASK = 4;

  static final int SET = 8;

  /** Listed for its type's sake. */
  static final int LISTED = 16;

  static final int CONTENT = READ | WRITE;
  static final int READING = READ | ASK;
  static final int WRITING = WRITE | SET;

  private Access() {}
}
