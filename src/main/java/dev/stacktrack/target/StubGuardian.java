package dev.stacktrack.target;

import dev.stacktrack.base.Child;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/**
 * A process that waits beside us, and sets a machine going if we are killed before we can. Until
 * then it is a shell that reads a line.
 */
final class StubGuardian {
  /** gdb takes a while to let go of the stub, and kgdb to stop. */
  private static final int TRIES = 8;

  private final Child shell;

  /** Takes the packets that undo what was changed in the machine. */
  StubGuardian(StubAddress address, List<String> undoPackets) {
    List<String> words =
        new ArrayList<>(
            List.of(
                "-c",
                "read -r _ || LC_ALL=C.UTF-8 exec \"$@\"",
                "stacktrack-guardian",
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-cp",
                System.getProperty("java.class.path"),
                StubGuardian.class.getName(),
                address.toString()));
    words.addAll(undoPackets);
    shell = Child.start(Path.of("/bin/sh"), words, false);
  }

  void dismiss() {
    shell.end(Duration.ZERO);
  }

  /** Takes the stub's address, and those packets. */
  public static void main(String[] arguments) {
    StubAddress address = StubAddress.parse(arguments[0]);
    List<String> undoPackets = List.of(arguments).subList(1, arguments.length);
    int tries = 1;
    while (!StubRescue.detach(address, undoPackets).detached() && tries < TRIES) {
      tries++;
    }
  }
}
