package dev.stacktrack.shell;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.jline.reader.EndOfFileException;
import org.jline.reader.LineReader;
import org.jline.reader.LineReaderBuilder;
import org.jline.reader.UserInterruptException;
import org.jline.reader.impl.DefaultParser;
import org.jline.terminal.Terminal;
import org.jline.terminal.TerminalBuilder;
import org.jspecify.annotations.Nullable;

/**
 * Reads lines at a terminal, by JLine. Ctrl-C drops the line, or interrupts the command that runs.
 */
final class Prompt implements AutoCloseable {
  private final Terminal terminal;
  private final LineReader reader;

  Prompt(Shell shell) {
    try {
      terminal =
          TerminalBuilder.builder().dumb(true).graphemeCluster(false).encoding(UTF_8).build();
    } catch (IOException e) {
      throw Failure.of("use", "the terminal", e);
    }
    Thread commands = Thread.currentThread();
    terminal.handle(Terminal.Signal.INT, signal -> commands.interrupt());
    reader =
        LineReaderBuilder.builder()
            .appName("stacktrack")
            .terminal(terminal)
            .parser(new DefaultParser())
            .completer(new Completion(shell))
            .variable(LineReader.HISTORY_FILE, historyFile())
            // "!" negates a selector.
            .option(LineReader.Option.DISABLE_EVENT_EXPANSION, true)
            .option(LineReader.Option.INSERT_TAB, false)
            .option(LineReader.Option.COMPLETE_MATCHER_TYPO, false)
            .build();
    reader.getHistory().attach(reader);
  }

  private static Path historyFile() {
    String state = System.getenv().getOrDefault("XDG_STATE_HOME", "");
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    return (state.startsWith("/") ? Path.of(state) : Path.of(home, ".local/state"))
        .resolve("stacktrack/history");
  }

  /** The lines of earlier shells. */
  List<String> history() {
    List<String> lines = new ArrayList<>();
    reader.getHistory().forEach(entry -> lines.add(entry.line()));
    return lines;
  }

  /** Null after Ctrl-D. */
  @Nullable String read() {
    try {
      return reader.readLine("(stacktrack) ");
    } catch (UserInterruptException e) {
      return "";
    } catch (EndOfFileException e) {
      return null;
    }
  }

  @Override
  public void close() {
    try {
      terminal.close();
    } catch (IOException e) {
      throw Failure.of("restore", "the terminal", e);
    }
  }
}
