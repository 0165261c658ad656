package dev.stacktrack.trace;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.graph.Function;
import java.io.IOException;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CallTreeTest {
  @Test
  void aWalkNestsCallsThatWereRecordedInterleaved() throws IOException {
    Function function = Function.plain("f", null, null);
    List<Call> calls =
        IntStream.of(Call.NO_PARENT, Call.NO_PARENT, 0, 1, 2, 0)
            .mapToObj(parent -> new Call(function, parent, 1, CallKind.DIRECT, true))
            .toList();
    CallTree tree =
        CallTree.of(
            new Trace(
                Trace.Mode.CALLS,
                new Trace.Subject("program", null, null, null, List.of(), null),
                List.of(function),
                List.of(function),
                List.of(),
                calls,
                new Trace.End(true, "returned", List.of()),
                new Trace.Stats(0, 0)));
    StringBuilder heard = new StringBuilder();
    tree.walk(
        new CallTree.Visitor() {
          @Override
          public void enter(int call) {
            heard.append(call).append('(');
          }

          @Override
          public void leave(int call) {
            heard.append(')');
          }
        });
    assertThat(heard).hasToString("0(2(4())5())1(3())");
  }
}
