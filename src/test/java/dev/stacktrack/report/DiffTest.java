package dev.stacktrack.report;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.graph.Glob;
import dev.stacktrack.testing.Traces;
import dev.stacktrack.trace.NamedCall;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceDiff;
import dev.stacktrack.trace.TraceFiles;
import java.io.IOException;
import java.io.StringWriter;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.util.List;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class DiffTest {
  private static String diff(Trace a, Trace b, String ignored) throws IOException {
    StringWriter out = new StringWriter();
    TraceDiff diff = TraceDiff.of(a, b, new Glob(ignored)::matches);
    DiffText.write(
        diff, new DiffText.Run("A", "a.json", a), new DiffText.Run("B", "b.json", b), 20, out);
    return out.toString().replaceAll(" +a.c:\\d+", "");
  }

  private static String diff(String a, String b) throws IOException {
    return diff(Traces.of(a), Traces.of(b), "");
  }

  private static Trace renamed(String outline) {
    String json = Traces.json(Traces.of(outline)).replaceAll("(\"name\": \"\\w+)[.@][^\"]*", "$1");
    try (ScratchFolder scratch = ScratchFolder.create()) {
      return TraceFiles.read(Files.writeString(scratch.path().resolve("t.json"), json)).trace();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Test
  void itLeadsWithTheFirstDivergence() throws IOException {
    assertThat(diff("main(open(find) use close)", "main(open(find fail(log) log) close)"))
        .isEqualTo(
            """
            A: a.json (5 calls)
            B: b.json (7 calls)

            The runs part in open, after 3 calls in common:

              main
                open
                  both call find
                  A returns, and main calls use
                  B calls fail
                    then log

            Calls only in A (1):
              main > use

            Calls only in B (3):
              main > open > fail  (+1 below)
              main > open > log

            Edges only in A (1):
              main -> use

            Edges only in B (3):
              fail -> log
              open -> fail
              open -> log
            """);
  }

  @Test
  void aDifferentCountOrOrderIsADifferenceThoughTheEdgesAreTheSame() throws IOException {
    assertThat(diff("m(a a b)", "m(a a a a b)"))
        .contains("after 3 calls in common", "A calls b", "m > a x2")
        .doesNotContain("Edges");
    assertThat(diff("m(a b)", "m(b a)")).contains("A calls a", "B calls b");
    assertThat(diff("m(a)", "m(a) m(a)"))
        .contains("between runs of the root", "A makes no more calls (exited)");
  }

  @Test
  void theEndOfARecordingIsNoDivergence() throws IOException {
    Trace whole = Traces.of("m(a(b) c)");
    Trace start = Traces.of("m(a)");
    Trace cut =
        new Trace(
            start.mode(),
            start.target(),
            start.roots(),
            start.functions(),
            start.edges(),
            start.calls(),
            new Trace.End(false, "max-calls", List.of()),
            start.stats());
    assertThat(diff(whole, cut, ""))
        .contains(
            "The runs agree for 2 calls, until the recording of B stops in a:",
            "B was not recorded further (max-calls)");
  }

  @Test
  void twoBuildsMatchByName() throws IOException {
    assertThat(diff(renamed("m(f(>f.part.0(g.isra.0)) h@0x10)"), renamed("m(f(*g) >h@0x20)"), ""))
        .contains("the same calls");
  }

  @Test
  void ignoredCallsGoWithAllBelowThem() throws IOException {
    assertThat(diff(Traces.of("m(alloc(slow) a)"), Traces.of("m(a alloc)"), "all*"))
        .contains("the same calls");
  }

  @Test
  void depthIsNoLimit() throws IOException {
    assertThat(diff("f(".repeat(50_000) + "a", "f(".repeat(50_000) + "b"))
        .contains("(49,970 outer frames)", "A calls a");
  }

  @Property(seed = "1", tries = 300)
  void whatIsOnlyInOneAccountsForEveryCall(@ForAll long seed) {
    Random random = new Random(seed);
    Trace a = Traces.of("m(" + tree(random, 3) + ")");
    Trace b = Traces.of("m(" + tree(random, 3) + ")");
    TraceDiff diff = TraceDiff.of(a, b, function -> false);
    int onlyA =
        diff.differences().stream()
            .flatMap(d -> d.a().only().stream())
            .mapToInt(NamedCall::size)
            .sum();
    int onlyB =
        diff.differences().stream()
            .flatMap(d -> d.b().only().stream())
            .mapToInt(NamedCall::size)
            .sum();
    assertThat(a.calls().size() - onlyA).isEqualTo(b.calls().size() - onlyB);
    assertThat(diff.isEmpty()).isEqualTo(a.calls().equals(b.calls()));
    assertThat(TraceDiff.of(a, a, function -> false).isEmpty()).isTrue();
    int same = 0;
    while (same < Math.min(a.calls().size(), b.calls().size())
        && a.calls().get(same).equals(b.calls().get(same))) {
      same++;
    }
    assertThat(
            diff.differences().stream().findFirst().map(TraceDiff.Difference::common).orElse(same))
        .isEqualTo(same);
  }

  private static String tree(Random random, int depth) {
    return IntStream.range(0, depth == 0 ? 0 : random.nextInt(4))
        .mapToObj(i -> "f" + random.nextInt(2) + "(" + tree(random, depth - 1) + ")")
        .collect(Collectors.joining(" "));
  }
}
