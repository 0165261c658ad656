package dev.stacktrack.cli;

/** What the command tells its caller. */
final class ExitStatus {
  static final int DONE = 0;

  /** The answer is no: two traces differ, or no path leads there. */
  static final int NO = 1;

  static final int FAILURE = 2;
  static final int PARTIAL = 3;

  private ExitStatus() {}
}
