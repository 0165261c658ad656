package dev.stacktrack.gdb;

import dev.stacktrack.base.Resources;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Hits that gdb reports without stopping, through gdb-scripts/quick_hits.py. gdb then waits for one
 * answer: to pass the hit, or to stop there after all, as it must before it takes a command.
 */
final class QuickHits {
  private static final Pattern PIPE = Pattern.compile("(\\d+) (\\d+) (\\d+)\\s*");

  private enum State {
    NONE,
    /** gdb waits for the answer. */
    ASKED,
    /** gdb will tell of the same hit again, as a stop. */
    STOPPING
  }

  private final OutputStream answers;
  private State state = State.NONE;

  private QuickHits(OutputStream answers) {
    this.answers = answers;
  }

  /** Empty if this gdb has no Python, or runs where we can't reach its pipe. */
  static Optional<QuickHits> start(Gdb gdb) {
    String script = MiCommand.quote(Resources.text("gdb-scripts/quick_hits.py"));
    Matcher pipe =
        PIPE.matcher(
            gdb.send(MiCommand.console("python exec(" + script + ")"))
                .awaitUnlessRefused()
                .orElse(""));
    try {
      Path end = pipe.matches() ? Path.of("/proc", pipe.group(1), "fd", pipe.group(2)) : null;
      return end != null
              && Files.readSymbolicLink(end).toString().equals("pipe:[" + pipe.group(3) + "]")
          ? Optional.of(new QuickHits(new FileOutputStream(end.toFile())))
          : Optional.empty();
    } catch (IOException unreachable) {
      return Optional.empty();
    }
  }

  /** The condition that has a breakpoint reported so. */
  static String condition(String returnAddress) {
    return "$stacktrack_ask($_gthread, $pc, $sp, " + returnAddress + ")";
  }

  /** Takes each stop that gdb reports, and tells whether it is news. */
  synchronized boolean isNews(MiValue.Tuple stop) {
    boolean repeats =
        state == State.STOPPING && stop.findText("reason").orElse("").equals("breakpoint-hit");
    state = stop.findText("sp").isPresent() ? State.ASKED : State.NONE;
    return !repeats || state == State.ASKED;
  }

  /** Lets the target go on, if it stands at a hit that is still to be answered. */
  synchronized boolean pass() {
    return answer('p', State.NONE);
  }

  /** Makes a real stop of such a hit. */
  synchronized void stop() {
    answer('s', State.STOPPING);
  }

  /** From now on, each hit is a stop. */
  void close() {
    try {
      answers.close();
    } catch (IOException e) {
      // Nothing is buffered.
    }
  }

  private boolean answer(char letter, State next) {
    if (state != State.ASKED) {
      return false;
    }
    state = next;
    try {
      answers.write(letter);
    } catch (IOException gdbIsGone) {
      // The end of its output tells of that.
    }
    return true;
  }
}
