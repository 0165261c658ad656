package dev.stacktrack.gdb;

import dev.stacktrack.base.Failure;

/** gdb answered a command with an error, and takes further ones. */
public final class GdbRefusal extends Failure {
  private static final long serialVersionUID = 1;

  private final String reason;

  GdbRefusal(String command, String reason) {
    super("gdb refused " + command + ": " + reason);
    this.reason = reason;
  }

  /** gdb's own words. */
  public String reason() {
    return reason;
  }
}
