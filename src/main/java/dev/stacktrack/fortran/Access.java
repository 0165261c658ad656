package dev.stacktrack.fortran;

/** Bits for what is done with a variable. */
final class Access {
  static final int READ = 1;
  static final int WRITE = 2;

  /** Set unless only its association, allocation or shape is concerned, and not its content. */
  static final int CONTENT = 4;

  private Access() {}
}
