package dev.stacktrack.base;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** A shell that waits beside us, and runs a command if we are killed before we dismiss it. */
public final class Guardian {
  private final Child shell;

  public Guardian(List<String> command) {
    List<String> words =
        new ArrayList<>(
            List.of("-c", "read -r _ || LC_ALL=C.UTF-8 exec \"$@\"", "stacktrack-guardian"));
    words.addAll(command);
    shell = Child.start(Path.of("/bin/sh"), words, false);
  }

  public void dismiss() {
    shell.end(Duration.ZERO);
  }
}
