package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.trace.NamedCall;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceDiff;
import dev.stacktrack.trace.TraceDiff.Difference;
import dev.stacktrack.trace.TraceDiff.Side;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Prints where two runs part, and then what only one of them did. */
public final class DiffText {
  private static final int NEXT_CALLS = 3;
  private static final int STACK_FRAMES = 30;
  private static final int PATH_FRAMES = 3;

  /** A trace, and what to call it. */
  public record Run(String letter, String name, Trace trace) {}

  private final Writer out;
  private final int rows;

  private DiffText(Writer out, int rows) {
    this.out = out;
    this.rows = rows;
  }

  /** Each list is cut after {@code rows} lines. */
  public static void write(TraceDiff diff, Run a, Run b, int rows, Writer out) throws IOException {
    DiffText text = new DiffText(out, rows);
    text.summary(a);
    text.summary(b);
    text.line("");
    if (diff.isEmpty()) {
      text.line(
          diff.unordered()
              ? "The traces have the same edges."
              : "The runs make the same calls, in the same order.");
    }
    if (!diff.differences().isEmpty()) {
      text.divergence(diff.differences().get(0), diff.unordered(), a, b);
    }
    if (!diff.unordered()) {
      text.calls(a, diff.differences().stream().map(Difference::a).toList());
      text.calls(b, diff.differences().stream().map(Difference::b).toList());
    }
    text.list("Edges only in A", diff.edgesOnlyInA());
    text.list("Edges only in B", diff.edgesOnlyInB());
    if (diff.uncompared() > 0) {
      text.line("");
      text.line(
          "Not compared: what lies below "
              + Words.count(diff.uncompared(), "call")
              + " that only one trace followed.");
    }
  }

  private void summary(Run run) throws IOException {
    Trace trace = run.trace();
    String size =
        trace.mode() == Trace.Mode.CALLS
            ? Words.count(trace.calls().size(), "call")
            : Words.count(trace.edges().size(), "edge") + ", no order";
    line(
        run.letter()
            + ": "
            + run.name()
            + " ("
            + size
            + (trace.end().complete() ? "" : "; incomplete: " + trace.end().reason())
            + ")");
  }

  private void divergence(Difference first, boolean unordered, Run a, Run b) throws IOException {
    NamedCall caller = first.a().caller();
    String where = caller.isTop() ? "between runs of the root" : "in " + caller.name();
    Run ended = isCutShort(first.a(), a) ? a : isCutShort(first.b(), b) ? b : null;
    line(
        !unordered && ended != null
            ? "The runs agree for "
                + Words.count(first.common(), "call")
                + ", until the recording of "
                + ended.letter()
                + " stops "
                + where
                + ":"
            : unordered
                ? "By name, the first difference is " + where + ":"
                : "The runs part "
                    + where
                    + ", after "
                    + Words.count(first.common(), "call")
                    + " in common:");
    line("");
    List<NamedCall> stack = caller.stack();
    int hidden = Math.max(0, stack.size() - STACK_FRAMES);
    String indent = "  ";
    if (hidden > 0) {
      line(indent + "(" + Words.count(hidden, "outer frame") + ")");
    }
    for (NamedCall frame : stack.subList(hidden, stack.size())) {
      located(indent + frame.name(), frame);
      indent += "  ";
    }
    if (!unordered && first.a().position() > 0) {
      NamedCall before = caller.children().get(first.a().position() - 1);
      located(indent + "both call " + before.name(), before);
    }
    next(indent + "A ", first.a(), a.trace(), unordered);
    next(indent + "B ", first.b(), b.trace(), unordered);
  }

  private static boolean isCutShort(Side side, Run run) {
    return !run.trace().end().complete() && side.next().isEmpty();
  }

  private void next(String start, Side side, Trace trace, boolean unordered) throws IOException {
    NamedCall next = side.next().orElse(null);
    List<NamedCall> shown = side.only().subList(0, Math.min(NEXT_CALLS, side.only().size()));
    for (int i = 0; i < shown.size(); i++) {
      located(
          (i == 0 ? start + "calls " : " ".repeat(start.length()) + (unordered ? "and " : "then "))
              + shown.get(i).name(),
          shown.get(i));
    }
    if (shown.size() < side.only().size()) {
      line(" ".repeat(start.length()) + "and " + (side.only().size() - shown.size()) + " more");
    }
    if (!shown.isEmpty()) {
      return;
    }
    if (unordered) {
      line(start + "has no such edge");
    } else if (next == null) {
      line(
          start
              + (trace.end().complete() ? "makes no more calls (" : "was not recorded further (")
              + trace.end().reason()
              + ")");
    } else if (side.position() < side.caller().children().size()) {
      located(start + "calls " + next.name(), next);
    } else {
      String resumed =
          next.parent().isTop() ? "a new run enters " : next.parent().name() + " calls ";
      located(start + "returns, and " + resumed + next.name(), next);
    }
  }

  /** Each call that the other run lacks, with the end of its stack. Equal ones share a line. */
  private void calls(Run run, List<Side> sides) throws IOException {
    Map<String, int[]> tallies = new LinkedHashMap<>();
    int total = 0;
    for (Side side : sides) {
      for (NamedCall call : side.only()) {
        int[] tally = tallies.computeIfAbsent(path(call), path -> new int[2]);
        tally[0]++;
        tally[1] += call.size() - 1;
        total += call.size();
      }
    }
    List<String> lines = new ArrayList<>();
    tallies.forEach(
        (path, tally) ->
            lines.add(
                path
                    + (tally[0] > 1 ? " x" + tally[0] : "")
                    + (tally[1] > 0 ? "  (+" + tally[1] + " below)" : "")));
    list("Calls only in " + run.letter(), total, lines);
  }

  private static String path(NamedCall call) {
    Deque<String> names = new ArrayDeque<>();
    for (NamedCall at = call; !at.isTop() && names.size() < PATH_FRAMES; at = at.parent()) {
      names.push(at.name());
    }
    return String.join(" > ", names);
  }

  private void list(String title, List<String> lines) throws IOException {
    list(title, lines.size(), lines);
  }

  private void list(String title, int total, List<String> lines) throws IOException {
    if (lines.isEmpty()) {
      return;
    }
    line("");
    line(title + " (" + total + "):");
    for (String each : lines.subList(0, Math.min(rows, lines.size()))) {
      line("  " + each);
    }
    if (lines.size() > rows) {
      line("  ... " + Words.count(lines.size() - rows, "more line") + "; --all shows them");
    }
  }

  private void located(String text, NamedCall call) throws IOException {
    line(Words.withComment(text, Objects.toString(call.function().location(), "")));
  }

  private void line(String text) throws IOException {
    out.write(Printable.of(text) + "\n");
  }
}
