package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.TraceFile;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The values in the expectations are those that the programs' sources pass. */
class ValuesIT extends InWorkspace {
  private List<String> shown(Object... options) {
    return here.stacktrack("show", List.of(options), "trace.json").succeeded().lines().stream()
        .map(
            line ->
                line.replaceFirst(" {2,}\\S+\\.cc?:\\d+$", "")
                    .replaceFirst("( \\{|;)( \\[tail])?$", "")
                    .strip())
        .toList();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"-O0", "-O1", "-O2 -static", "-O0 -gdwarf-4 -no-pie", "-O0 -gsplit-dwarf"})
  void valuesHaveTheirTypes(String flags) {
    here.compile("values.c " + flags);

    TraceFile trace = here.trace("--values", "./program");

    assertThat(shown())
        .startsWith(
            "main() = 0",
            "widths(a=-3, b=200, c=-30000, d=65535, e=4000000000, f=18446744073709551615) = -3 (-ESRCH)",
            "colours(a=GREEN, b=7, c=true) = NONE")
        .contains(
            "pointers(null=NULL, wild=0x1234) = -ENOMEM",
            "floats(a=1.5, between=2, b=-0.25) = 3.25",
            "spilled(a=1, b=2, c=3, d=4, e=5, f=6, g=-7, h=1099511627776) = 1099511627769",
            "structures(pair={...}, after=3, big={...}, last=5) = {...}",
            "nothing()");
    assertThat(trace.at("/calls/1/return")).isEqualTo("-3");
    assertThat(trace.rows("calls").get(3).get("args").findValuesAsText("value"))
        .satisfiesExactly(
            text -> assertThat(text).isEqualTo("\"a \\\"b\\\"\\n\\001é\""),
            none -> assertThat(none).isEqualTo("NULL"),
            bytes -> assertThat(bytes).matches("0x\\p{XDigit}+"),
            wild -> assertThat(wild).isEqualTo("0x10000"),
            cut -> assertThat(cut).isEqualTo('"' + "0123456789".repeat(8) + "\"..."));
    assertThat(trace.rows("calls").get(8).has("return")).isFalse();
  }

  @Test
  void aCloneShowsWhatIsCertainAndNoMore() {
    here.compile("clone-values.c -O2");

    here.trace("--values", "./program");

    assertThat(shown().get(1))
        .matches(
            "scaled\\.\\S*isra\\S*\\(box=unavailable, factor=(3|unavailable), offset=41\\) = unavailable");
  }

  @Test
  void anObjectThatMayGoBehindAPointerMisleadsNoLaterArgument() {
    here.write(
        "method.cc",
        """
        struct Held { long a, b; ~Held() {} };
        struct Sum { long base; Sum(long first) : base(first) {} long add(int &more, Held held, int last); };
        long Sum::add(int &more, Held held, int last) { return base + more + held.a + last; }
        int main() { int two = 2; return Sum(1).add(two, Held{3, 0}, 4) != 10; }
        """);
    here.compile("method.cc -O0");

    here.trace("--values", "./program");

    assertThat(String.join("\n", shown()))
        .containsPattern("Sum::Sum\\(this=0x\\w+, first=1\\)\n")
        .containsPattern(
            "Sum::add\\(this=0x\\w+, more=0x\\w+, held=unavailable, last=(4|unavailable)\\) = 10");
  }

  @ParameterizedTest
  @ValueSource(strings = {"-O0", "-O2"})
  void oddConventionsGiveTheRightValueOrNone(String level) {
    here.write(
        "odd.c",
        """
      #define KEEP __attribute__((noipa))
      struct vector { int v __attribute__((vector_size(8))); };
      struct __attribute__((packed)) packed { char c; struct { int i; } inner; };
      KEEP int vector(struct vector v, int a, int b) { return a + b; }
      KEEP int packed(struct packed p, int a, int b) { return a + b; }
      KEEP struct packed result(int a, int b) { return (struct packed){ a, { b } }; }
      KEEP __attribute__((ms_abi)) int windows(int a, int b) { return a + b; }
      KEEP int old(f, a) float f; int a; { return f + a; }
      int main(void) {
        struct vector v = { 0 };
        vector(v, 11, 22), packed(result(11, 22), 11, 22), windows(11, 22), old(2.5, 11);
      }
      """);
    here.compile("odd.c " + level);

    here.trace("--values", "./program");

    assertThat(shown())
        .hasSize(7)
        .noneMatch(line -> line.matches(".*\\b(a=(?!11|unav)|b=(?!22|unav)|f=(?!2.5|unav)).*"));
  }

  @Test
  void aFunctionThatThrowsHasNoResult() {
    here.write(
        "throw.cc",
        """
      __attribute__((noinline)) int fail(int a) { throw a; }
      int main(int n, char **) { try { return fail(n); } catch (int) { return 0; } }
      """);
    here.compile("throw.cc -O2");

    here.trace("--values", "./program");

    assertThat(shown()).contains("fail(a=1)");
  }

  @Test
  void anErrorIsTracedPastTriesAndPassersToItsMaker() {
    here.compile("values.c -O0");
    here.trace("--values", "--root", "failing", "./program");

    assertThat(shown("--errors"))
        .containsExactly(
            "failing() = -2 (-ENOENT)",
            "middle() = -2 (-ENOENT)",
            "maker(fail=1) = -2 (-ENOENT)",
            "-ENOENT was made by maker (values.c:24), or by code inlined into it.");

    here.trace("--values", "--root", "failing", "--depth", 1, "./program");
    assertThat(shown("--errors"))
        .last()
        .asString()
        .endsWith("came from middle (values.c:27), whose own calls were not followed.");

    here.trace("--values", "./program");
    assertThat(shown("--errors")).containsExactly("No run returned an error: main() = 0");
  }

  @Test
  void valuesSurviveAMerge() {
    here.compile("values.c -O0");
    here.trace("--values", "--root", "floats", "./program");

    here.stacktrack("merge", "trace.json", "trace.json", "-o", "both.json").succeeded();

    assertThat(new TraceFile(here.path("both.json")).ofCalls("return"))
        .containsExactly("3.25", "3.25");
  }

  @Test
  void whatIsMissingIsNamed() {
    here.compile("values.c -O0");
    here.trace("./program");
    assertThat(here.refusal("show", "--errors", "trace.json"))
        .contains("record it with trace --values");

    here.tool("objcopy", "--strip-debug", "program");
    assertThat(here.refusal("trace", "--values", "./program"))
        .contains("--values needs types, and program has no DWARF");
  }
}
