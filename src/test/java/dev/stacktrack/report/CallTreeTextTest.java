package dev.stacktrack.report;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.Traces;
import java.io.IOException;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;

class CallTreeTextTest {
  private static String show(String outline, boolean fold) throws IOException {
    StringWriter out = new StringWriter();
    CallTreeText.write(Traces.of(outline), fold, out);
    return out.toString().replaceAll("(?<! ) {2,}+a.c", " | a.c");
  }

  @Test
  void callsHaveTheirKindAndPlace() throws IOException {
    assertThat(show("main(*f(>gg) f)", true))
        .isEqualTo(
            """
            main() { | a.c:4
              f() { [indirect] | a.c:1
                gg(); [tail] | a.c:2
              }
              f(); | a.c:1
            }
            """);
  }

  @Test
  void repeatsFoldOnlyIfAllBelowThemIsTheSame() throws IOException {
    assertThat(
            show("m(f(a) f(a) f(b) a b a b a b a)", true)
                .replace(" | a.c:1", "")
                .replaceAll("\\s+", " "))
        .isEqualTo("m() { f() { x2 a(); } f() { b(); } repeat x3 { a(); b(); } a(); } ");
  }

  @Test
  void foldingCanBeTurnedOff() throws IOException {
    assertThat(show("m(a a a)", false)).hasLineCount(5);
  }

  @Test
  void depthIsNoLimit() throws IOException {
    assertThat(show("f(".repeat(100_000) + "g", true))
        .hasLineCount(200_001)
        .contains("<100000> g();");
  }

  @Test
  void aNameCannotDriveTheTerminal() throws IOException {
    assertThat(show("a\033[2Jb", true)).startsWith("a?[2Jb();");
  }
}
