package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.Function;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Prints a trace as an indented call tree, in the manner of ftrace's function_graph. Repeats of a
 * call, or of a short sequence of calls, are folded if all that lies below them is the same too.
 */
public final class CallTreeText {
  private static final int LONGEST_FOLDED_SEQUENCE = 8;

  /** Work still to do: a call to print, or else a line. */
  private record Step(int depth, int call, int times, String line) {}

  private final Trace trace;
  private final CallTree tree;
  private final boolean fold;
  private final boolean severalTasks;
  private final Writer out;
  private final Deque<Step> steps = new ArrayDeque<>();

  private CallTreeText(Trace trace, boolean fold, Writer out) {
    this.trace = trace;
    this.tree = CallTree.of(trace);
    this.fold = fold;
    this.severalTasks =
        trace.calls().stream().mapToLong(Call::task).distinct().limit(2).count() > 1;
    this.out = out;
  }

  public static void write(Trace trace, boolean fold, Writer out) throws IOException {
    new CallTreeText(trace, fold, out).write();
  }

  private void write() throws IOException {
    schedule(tree.children(Call.NO_PARENT), 0);
    while (!steps.isEmpty()) {
      Step step = steps.pop();
      if (step.call() == Call.NO_PARENT) {
        line(step.depth(), step.line(), "");
      } else {
        call(step);
      }
    }
    Trace.Exit exit = trace.target().exit();
    if (exit != null && !Objects.equals(exit.status(), 0)) {
      line(0, "/* the program " + exit + " */", "");
    }
    if (!trace.end().retired().isEmpty()) {
      Map<String, String> labels = new HashMap<>();
      trace.functions().forEach(function -> labels.put(function.id(), function.label()));
      String holders =
          trace.end().retired().stream()
              .map(site -> labels.getOrDefault(site.function(), site.function()))
              .distinct()
              .collect(Collectors.joining(", "));
      line(0, "/* later targets may be missing at retired sites in " + holders + " */", "");
    }
    if (!trace.end().complete()) {
      line(0, "/* incomplete trace (" + trace.end().reason() + ") */", "");
      for (String gap : trace.end().gaps()) {
        line(0, "/* " + gap + " */", "");
      }
    }
  }

  private void call(Step step) throws IOException {
    Call call = tree.calls().get(step.call());
    Function function = call.function();
    int[] children = tree.children(step.call());
    StringBuilder text = new StringBuilder(CallText.head(call) + CallText.result(call));
    text.append(children.length == 0 ? ";" : " {");
    if (call.kind() != null && call.kind() != CallKind.DIRECT) {
      text.append(" [").append(call.kind().word()).append(']');
    }
    boolean own = function.module() == null || function.module().equals(trace.target().image());
    if (!call.followed() && own) {
      text.append(trace.mode() == Trace.Mode.CALLS ? " [not followed]" : " [see above]");
    }
    if (severalTasks && (call.isRoot() || call.task() != tree.calls().get(call.parent()).task())) {
      text.append(" [task ").append(call.task()).append(']');
    }
    if (step.times() > 1) {
      text.append(" x").append(step.times());
    }
    Object place = function.location() != null ? function.location() : own ? "" : function.module();
    line(step.depth(), text.toString(), String.valueOf(place));
    if (children.length > 0) {
      steps.push(new Step(step.depth(), Call.NO_PARENT, 1, "}"));
      schedule(children, step.depth() + 1);
    }
  }

  private void schedule(int[] calls, int depth) {
    List<Step> planned = new ArrayList<>();
    for (int at = 0; at < calls.length; ) {
      int length = 1;
      int times = 1;
      for (int period = 1; fold && period <= LONGEST_FOLDED_SEQUENCE; period++) {
        int repeats = repeats(calls, at, period);
        // A folded sequence takes two lines of its own.
        if (repeats > 1
            && period * repeats > length * times
            && (period == 1 || period * (repeats - 1) > 2)) {
          length = period;
          times = repeats;
        }
      }
      if (length == 1) {
        planned.add(new Step(depth, calls[at], times, ""));
      } else {
        planned.add(new Step(depth, Call.NO_PARENT, 1, "repeat x" + times + " {"));
        for (int i = 0; i < length; i++) {
          planned.add(new Step(depth + 1, calls[at + i], 1, ""));
        }
        planned.add(new Step(depth, Call.NO_PARENT, 1, "}"));
      }
      at += length * times;
    }
    for (int i = planned.size() - 1; i >= 0; i--) {
      steps.push(planned.get(i));
    }
  }

  private int repeats(int[] calls, int start, int period) {
    int end = start + period;
    while (end < calls.length && tree.isSame(calls[end], calls[end - period])) {
      end++;
    }
    return (end - start) / period;
  }

  private void line(int depth, String text, String comment) throws IOException {
    String line = Words.indent(depth) + text;

    out.write(Printable.of(Words.withComment(line, comment)));
    out.write('\n');
  }
}
