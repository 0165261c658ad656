package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Libc;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Printable;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Timer;
import java.util.TimerTask;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Messages on standard error, and a progress line there if it is a terminal. */
final class Terminal implements Messages {
  static final Terminal ERRORS = new Terminal();

  private static final int STANDARD_ERROR = 2;
  private static final long TIOCGWINSZ = 0x5413;
  private static final int USUAL_WIDTH = 80;
  private static final long TICK_MILLISECONDS = 250;

  private final PrintStream out =
      new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);
  private final boolean interactive =
      isTerminal(STANDARD_ERROR) && !System.getenv().getOrDefault("TERM", "dumb").equals("dumb");
  private @Nullable Supplier<String> state;
  private @Nullable Timer timer;
  private long since;
  private boolean drawn;

  private Terminal() {}

  @Override
  public synchronized void say(String message) {
    erase();
    out.println(
        "stacktrack: " + message.lines().map(Printable::of).collect(Collectors.joining("\n")));
  }

  @Override
  public synchronized void progress(Supplier<String> now) {
    state = now;
    if (interactive && timer == null) {
      since = System.nanoTime();
      timer = new Timer("progress", true);
      TimerTask tick =
          new TimerTask() {
            @Override
            public void run() {
              draw();
            }
          };
      // Short work shows none.
      timer.schedule(tick, 4 * TICK_MILLISECONDS, TICK_MILLISECONDS);
    }
  }

  @Override
  public synchronized void endProgress() {
    if (timer != null) {
      timer.cancel();
    }
    timer = null;
    state = null;
    erase();
  }

  private synchronized void draw() {
    if (state == null || Libc.tcgetpgrp(STANDARD_ERROR) != Libc.getpgrp()) {
      return;
    }
    short[] size = new short[4];
    Libc.ioctl(STANDARD_ERROR, TIOCGWINSZ, size);
    int width = size[1] > 1 ? size[1] : USUAL_WIDTH;
    long seconds = Duration.ofNanos(System.nanoTime() - since).toSeconds();
    String line = Printable.of("stacktrack: " + state.get() + " (" + seconds + " s)");
    out.print(StatusLine.draw(line.substring(0, Math.min(line.length(), width - 1))));
    drawn = true;
  }

  private void erase() {
    if (drawn) {
      out.print(StatusLine.ERASE);
      drawn = false;
    }
  }

  /**
   * A traced program writes to the same terminal. So the line stands below the cursor, which stays
   * where the program left it, and a prompt or half a line of the program's is never overwritten.
   */
  private static final class StatusLine {
    /** Clears from the cursor to the end of the screen. */
    static final String ERASE = "\033[J";

    /** Makes room below, saves the cursor, writes on the next line, and restores the cursor. */
    static String draw(String text) {
      return "\033[J\033D\033M\0337\033[B\r" + text + "\0338";
    }
  }

  /**
   * Asks /proc, because loading the C library would slow commands that have no other use for it.
   */
  static boolean isTerminal(int descriptor) {
    try {
      String device = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");

    } catch (IOException closed) {
      return false;
    }
  }
}
