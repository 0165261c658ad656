package dev.stacktrack.target;

import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.Architecture;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The system calls at which gdb stops a local process. */
record CaughtCalls(Debuggee debuggee, Architecture.Linux linux) {
  /** In the process that gdb has selected. */
  void add(String... names) {
    debuggee
        .gdb()
        .run(
            MiCommand.console(
                "catch syscall "
                    + Stream.of(names).map(this::numberOf).collect(Collectors.joining(" "))));
  }

  boolean isEntered(Debuggee.Halt halt, String name) {
    return halt.reason().equals("syscall-entry")
        && halt.details().text("syscall-number").equals(numberOf(name));
  }

  /** Of the call that was entered, counted from 1. */
  int argument(int position) {
    return debuggee
        .gdb()
        .run(MiCommand.evaluate("$" + linux.callRegisters().get(position)))
        .intValue();
  }

  private String numberOf(String name) {
    return String.valueOf(linux.callNumbers().get(name));
  }
}
