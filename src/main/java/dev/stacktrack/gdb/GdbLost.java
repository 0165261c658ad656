package dev.stacktrack.gdb;

import dev.stacktrack.base.Failure;

/** gdb died, fell silent or lost its target: no further command will help. */
public final class GdbLost extends Failure {
  private static final long serialVersionUID = 1;

  public GdbLost(String message) {
    super(message);
  }
}
