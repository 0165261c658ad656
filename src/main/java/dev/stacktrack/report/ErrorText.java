package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.trace.Call;
import dev.stacktrack.trace.CallTree;
import dev.stacktrack.trace.ErrorChain;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/** Prints how each failed run of a root came by its error. */
public final class ErrorText {
  private ErrorText() {}

  public static void write(Trace trace, Writer out) throws IOException {
    CallTree tree = CallTree.of(trace);
    List<ErrorChain> chains = ErrorChain.of(tree);
    int[] runs = tree.children(Call.NO_PARENT);
    if (chains.isEmpty()) {
      Call only = runs.length == 1 ? tree.calls().get(runs[0]) : null;
      String result = only == null ? "" : CallText.result(only);
      line(
          out,
          "No run returned an error"
              + (only == null || result.isEmpty()
                  ? "."
                  : ": " + only.function().label() + "()" + result));
    }
    for (int i = 0; i < chains.size(); i++) {
      if (runs.length > 1) {
        out.write(i == 0 ? "" : "\n");
        line(
            out,
            "run "
                + (Arrays.binarySearch(runs, chains.get(i).calls().get(0)) + 1)
                + " of "
                + runs.length
                + ":");
      }
      write(chains.get(i), tree.calls(), out);
    }

    if (!trace.end().complete()) {
      line(
          out,
          "The trace is incomplete ("
              + trace.end().reason()
              + "), so calls and results may be missing.");
    }
  }

  private static void write(ErrorChain chain, List<Call> calls, Writer out) throws IOException {
    int depth = 0;
    for (int index : chain.calls()) {
      Call call = calls.get(index);
      String text = Words.indent(depth++) + CallText.head(call) + CallText.result(call);
      line(out, Words.withComment(text, Objects.toString(call.function().location(), "")));
    }
    Call last = calls.get(chain.calls().get(chain.calls().size() - 1));
    SourceLocation place = last.function().location();
    String maker = last.function().label() + (place == null ? "" : " (" + place + ")");
    if (!last.followed()) {
      line(out, chain.error() + " came from " + maker + ", whose own calls were not followed.");
      return;
    }
    line(out, chain.error() + " was made by " + maker + ", or by code inlined into it.");
    if (!chain.doubts().isEmpty()) {
      String others =
          chain.doubts().stream()
              .map(call -> calls.get(call).function().label())
              .distinct()
              .collect(Collectors.joining(", "));
      line(out, "It may also have come from " + others + ", whose result is unavailable.");
    }
  }

  private static void line(Writer out, String text) throws IOException {
    out.write(Printable.of(text));
    out.write('\n');
  }
}
