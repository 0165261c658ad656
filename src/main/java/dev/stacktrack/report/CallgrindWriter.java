package dev.stacktrack.report;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/**
 * Writes the <a href="https://valgrind.org/docs/manual/cl-format.html">callgrind format</a>, with
 * one event: a function's own cost is how often it was entered, and a call's is all that ran below
 * it.
 */
public final class CallgrindWriter {
  private static final class Tally {
    long entries;

    /** For each callee, the calls and their inclusive cost. */
    final Map<Function, long[]> callees = new LinkedHashMap<>();
  }

  private final Writer out;
  private final Map<String, Integer> numbers = new HashMap<>();

  private CallgrindWriter(Writer out) {
    this.out = out;
  }

  public static void write(Trace trace, Writer out) throws IOException {
    out.write("# callgrind format\nversion: 1\ncreator: stacktrack\n");
    List<String> command = trace.target().command();
    out.write(
        "cmd: "
            + Printable.of(command.isEmpty() ? trace.target().image() : String.join(" ", command))
            + "\n");
    out.write("positions: line\nevents: Calls\nsummary: " + trace.calls().size() + "\n");
    CallgrindWriter writer = new CallgrindWriter(out);
    for (Map.Entry<Function, Tally> each : tally(trace).entrySet()) {
      writer.function(each.getKey(), each.getValue());
    }
  }

  private static Map<Function, Tally> tally(Trace trace) {
    Map<Function, Tally> tallies = new LinkedHashMap<>();
    int[] sizes = CallTree.of(trace).sizes();
    for (int i = 0; i < sizes.length; i++) {
      Call call = trace.calls().get(i);
      tallies.computeIfAbsent(call.function(), function -> new Tally()).entries++;
      if (!call.isRoot()) {
        Tally caller = requireNonNull(tallies.get(trace.calls().get(call.parent()).function()));
        long[] edge = caller.callees.computeIfAbsent(call.function(), function -> new long[2]);
        edge[0]++;
        edge[1] += sizes[i];
      }
    }
    return tallies;
  }

  private void function(Function function, Tally tally) throws IOException {
    out.write('\n');
    name("", "ob", moduleOf(function));
    name("", "fl", fileOf(function));
    name("", "fn", function.label());
    out.write(line(function) + " " + tally.entries + "\n");
    for (Map.Entry<Function, long[]> edge : tally.callees.entrySet()) {
      Function callee = edge.getKey();
      // callgrind_annotate lists a callee twice if its file is named where it need not be.
      if (!fileOf(callee).equals(fileOf(function))) {
        name("c", "fl", fileOf(callee));
      }
      name("c", "ob", moduleOf(callee));
      name("c", "fn", callee.label());
      out.write("calls=" + edge.getValue()[0] + " " + line(edge.getKey()) + "\n");
      out.write(line(function) + " " + edge.getValue()[1] + "\n");
    }
  }

  private static String moduleOf(Function function) {
    return Objects.requireNonNullElse(function.module(), "???");
  }

  private static String fileOf(Function function) {
    return function.location() == null ? "???" : function.location().path();
  }

  /** Always with a number, so that a name which starts with a bracket is not taken for one. */
  private void name(String prefix, String kind, String name) throws IOException {
    Integer known = numbers.putIfAbsent(kind + name, numbers.size() + 1);
    out.write(
        prefix
            + kind
            + (known != null
                ? "=(" + known + ")\n"
                : "=(" + numbers.size() + ") " + Printable.of(name) + "\n"));
  }

  private static int line(Function function) {
    return function.location() == null ? 0 : function.location().line();
  }
}
