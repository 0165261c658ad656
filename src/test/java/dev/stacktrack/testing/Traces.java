package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallKind;
import dev.stacktrack.trace.Edge;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceWriter;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Small traces, from outlines as {@link TraceFile#outline()} writes them. */
public final class Traces {
  private static final Pattern TOKEN = Pattern.compile("([*><!]?)([^\\s()]+)|[()]");
  private static final Map<String, CallKind> KINDS =
      Map.of(
          "",
          CallKind.DIRECT,
          "*",
          CallKind.INDIRECT,
          ">",
          CallKind.TAIL,
          "<",
          CallKind.CALLBACK,
          "!",
          CallKind.SIGNAL);

  private Traces() {}

  public static Function function(String name) {
    return new Function(
        name,
        name,
        name,
        "program",
        new Address(0x1000L + name.hashCode()),
        new SourceLocation("/src", "a.c", name.length()));
  }

  public static Trace of(String outline) {
    List<Call> calls = new ArrayList<>();
    Deque<Integer> open = new ArrayDeque<>(List.of(Call.NO_PARENT));
    for (Matcher token = TOKEN.matcher(outline); token.find(); ) {
      switch (token.group()) {
        case "(" -> open.push(calls.size() - 1);
        case ")" -> open.pop();
        default ->
            calls.add(
                new Call(
                    function(token.group(2)),
                    open.peek(),
                    1,
                    open.size() == 1 ? null : KINDS.get(token.group(1)),
                    true));
      }
    }
    return new Trace(
        Trace.Mode.CALLS,
        new Trace.Subject(
            "program",
            "/src/program",
            "9f2c",
            "x86-64",
            List.of("./program"),
            Trace.Exit.withStatus(0)),
        List.of(calls.get(0).function()),
        calls.stream().map(Call::function).distinct().toList(),
        Edge.among(calls, (caller, callee) -> true),
        calls,
        new Trace.End(true, "exited", List.of()),
        new Trace.Stats(9, 0.25));
  }

  public static String json(Trace trace) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    try {
      TraceWriter.write(trace, out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return out.toString(UTF_8);
  }
}
