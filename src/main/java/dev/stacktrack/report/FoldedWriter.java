package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Writes the folded stacks that <a href="https://github.com/brendangregg/FlameGraph">flame-graph
 * tools</a> read: each stack once, with the number of calls that ended it.
 */
public final class FoldedWriter {
  private static final class Stack {
    final @Nullable Stack parent;
    final String name;
    final Map<String, Stack> above = new HashMap<>(2);
    long calls;

    Stack(@Nullable Stack parent, String name) {
      this.parent = parent;
      this.name = name;
    }
  }

  private FoldedWriter() {}

  public static void write(Trace trace, Writer out) throws IOException {
    Stack bottom = new Stack(null, "");
    List<Stack> distinct = new ArrayList<>();
    List<Stack> ofCall = new ArrayList<>();
    for (Call call : trace.calls()) {
      Stack below = call.isRoot() ? bottom : ofCall.get(call.parent());
      // The format has no way to quote its separator.
      String name = Printable.of(call.function().label()).replace(';', ',');
      Stack stack = below.above.computeIfAbsent(name, n -> new Stack(below, n));
      if (stack.calls++ == 0) {
        distinct.add(stack);
      }
      ofCall.add(stack);
    }
    for (Stack stack : distinct) {
      Deque<String> names = new ArrayDeque<>();
      for (Stack at = stack; at.parent != null; at = at.parent) {
        names.push(at.name);
      }
      out.write(String.join(";", names) + " " + stack.calls + "\n");
    }
  }
}
