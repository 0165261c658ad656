package dev.stacktrack.target;

import dev.stacktrack.base.Guardian;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Sets a machine going if we are killed before we can. */
final class StubGuardian {
  /** gdb takes a while to let go of the stub, and kgdb to stop. */
  private static final int TRIES = 8;

  private StubGuardian() {}

  /** Takes the packets that undo what was changed in the machine. */
  static Guardian start(StubAddress address, List<String> undoPackets) {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    List<String> words =
        new ArrayList<>(
            List.of(
                java,
                "-cp",
                System.getProperty("java.class.path"),
                StubGuardian.class.getName(),
                address.toString()));
    words.addAll(undoPackets);
    return new Guardian(words);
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
