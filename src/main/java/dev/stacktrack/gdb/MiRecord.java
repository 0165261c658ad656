package dev.stacktrack.gdb;

/** One line of gdb's output. */
public sealed interface MiRecord {
  /** The token of a record that has none. */
  long NO_TOKEN = -1;

  /** The answer to a command, such as {@code 7^done,value="1"}. */
  record Result(long token, String outcome, MiValue.Tuple results) implements MiRecord {}

  /** News of the target ({@code *}), of progress ({@code +}) or of gdb ({@code =}). */
  record Async(char kind, String event, MiValue.Tuple results) implements MiRecord {}

  /** Text from the console ({@code ~}), the target ({@code @}) or the log ({@code &}). */
  record Output(char kind, String text) implements MiRecord {}

  /** The line {@code (gdb)}. */
  record Prompt() implements MiRecord {}

  /** A line that is not MI. */
  record Noise(String line) implements MiRecord {}
}
