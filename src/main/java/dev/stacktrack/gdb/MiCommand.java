package dev.stacktrack.gdb;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.graph.Address;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.StringTokenizer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** A command, and how to read its answer. */
public record MiCommand<T>(String text, Decoder<T> decoder) {
  /** An answer, with the text that gdb printed while it worked on the command. */
  public record Answer(MiValue.Tuple results, String printed) {}

  /** Reads a command's answer. */
  public interface Decoder<T> {
    T decode(Answer answer);
  }

  public MiCommand {
    if (text.indexOf('\n') >= 0 || text.indexOf('\r') >= 0) {
      throw new IllegalArgumentException("an MI command is one line: " + text);
    }
  }

  /** A command of gdb's console; its result is what it printed. */
  public static MiCommand<String> console(String command) {
    return plain("-interpreter-exec console " + quote(command));
  }

  /** Sends a packet to the stub behind gdb's back; its result is the stub's reply. */
  public static MiCommand<String> packet(String packet) {
    return new MiCommand<>(
        console("maint packet " + packet).text,
        answer -> answer.printed.replaceFirst("(?s).*received: \"(.*)\"\\s*", "$1"));
  }

  public static MiCommand<String> disconnect() {
    return plain("-target-disconnect");
  }

  public static MiCommand<String> resume() {
    return plain("-exec-continue");
  }

  public static MiCommand<String> stepInstruction() {
    return plain("-exec-step-instruction");
  }

  public static MiCommand<String> interrupt() {
    return plain("-exec-interrupt");
  }

  public static MiCommand<String> attach(int pid) {
    return plain("-target-attach " + pid);
  }

  public static MiCommand<String> detach() {
    return plain("-target-detach");
  }

  public static MiCommand<String> detach(String process) {
    return plain("-target-detach " + process);
  }

  /** gdb's names of the processes that it holds, such as {@code i1}, by their ids. */
  public static MiCommand<Map<Integer, String>> listProcesses() {
    return new MiCommand<>(
        "-list-thread-groups",
        answer ->
            answer.results.tuples("groups").stream()
                .filter(group -> group.findText("pid").isPresent())
                .collect(
                    Collectors.toMap(
                        group -> Integer.valueOf(group.text("pid")), group -> group.text("id"))));
  }

  /** Its result is the breakpoint's number, which is not always an integer. */
  public static MiCommand<String> breakAt(
      Address address, boolean hardware, @Nullable String condition) {
    return new MiCommand<>(
        "-break-insert "
            + (condition == null ? "" : "-c " + quote(condition) + " ")
            + (hardware ? "-h *" : "*")
            + address,
        a -> a.results.tuple("bkpt").text("number"));
  }

  public static MiCommand<String> deleteBreakpoints(Collection<String> numbers) {
    return plain("-break-delete " + String.join(" ", numbers));
  }

  /** The numbers of all breakpoints, with the address of each that has one. */
  public static MiCommand<Map<String, String>> listBreakpoints() {
    return new MiCommand<>(
        "-break-list",
        answer -> {
          Map<String, String> addresses = new HashMap<>();
          for (MiValue.Tuple row : answer.results.tuple("BreakpointTable").tuples("body")) {
            addresses.put(row.text("number"), row.findText("addr").orElse(""));
          }
          return addresses;
        });
  }

  /** Reads exactly {@code size} bytes, or fewer where the readable memory ends. */
  public static MiCommand<byte[]> readMemory(Address address, int size) {
    return new MiCommand<>(
        "-data-read-memory-bytes " + address + " " + size,
        answer -> {
          MiValue.Tuple block = answer.results.tuples("memory").get(0);
          boolean fromStart = Address.parse(block.text("begin")).equals(address);
          return fromStart ? HexFormat.of().parseHex(block.text("contents")) : new byte[0];
        });
  }

  public static MiCommand<String> writeMemory(Address address, byte[] bytes) {
    return plain("-data-write-memory-bytes " + address + " " + HexFormat.of().formatHex(bytes));
  }

  /** The value of a C expression, as 64 bits. */
  public static MiCommand<Long> evaluate(String expression) {
    return evaluation("", expression);
  }

  /** As {@link #evaluate}, over another thread's registers. */
  public static MiCommand<Long> evaluateIn(long thread, String expression) {
    return evaluation("--thread " + thread + " ", expression);
  }

  /**
   * As {@link #evaluate}, for a few expressions at the cost of one. It fails if one of them does.
   */
  public static MiCommand<List<Long>> evaluateTogether(List<String> expressions) {
    return new MiCommand<>(
        "-data-evaluate-expression "
            + quote("{(long long) (" + String.join("), (long long) (", expressions) + ")}"),
        answer -> {
          List<Long> values = new ArrayList<>();
          for (StringTokenizer words = new StringTokenizer(answer.results.text("value"), "{, }");
              words.hasMoreTokens(); ) {
            values.add(Long.valueOf(words.nextToken()));
          }
          return values;
        });
  }

  private static MiCommand<Long> evaluation(String options, String expression) {
    return new MiCommand<>(
        "-data-evaluate-expression " + options + quote("(long long) (" + expression + ")"),
        answer -> Long.parseLong(answer.results.text("value")));
  }

  /** What the target calls one of gdb's threads, such as {@code Thread 0x7f00 (LWP 12)}. */
  public static MiCommand<String> describeThread(long thread) {
    return new MiCommand<>(
        "-thread-info " + thread, a -> a.results.tuples("threads").get(0).text("target-id"));
  }

  /** The numbers of the threads that gdb believes alive. */
  public static MiCommand<List<String>> listThreads() {
    return new MiCommand<>(
        "-thread-list-ids",
        answer ->
            answer.results.tuple("thread-ids").fields().stream()
                .map(field -> new MiValue.Tuple(List.of(field)).text("thread-id"))
                .toList());
  }

  public static MiCommand<String> selectThread(String number) {
    return plain("-thread-select " + number);
  }

  /** Any text as one C string, so that nothing in it can end the command or begin another. */
  static String quote(String text) {
    StringBuilder quoted = new StringBuilder("\"");
    for (byte b : text.getBytes(UTF_8)) {
      if (b == '"' || b == '\\') {
        quoted.append('\\').append((char) b);
      } else if (b < ' ' || b == 127) {
        quoted.append('\\').append(Integer.toOctalString(01000 | (b & 0xff)), 1, 4);
      } else {
        quoted.append((char) b);
      }
    }
    return quoted.append('"').toString();
  }

  private static MiCommand<String> plain(String text) {
    return new MiCommand<>(text, Answer::printed);
  }
}
