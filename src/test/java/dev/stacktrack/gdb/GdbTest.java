package dev.stacktrack.gdb;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Against the real gdb. */
class GdbTest {
  @Test
  void answersFindTheirCommandsInAnyOrderOfAsking() {
    try (Gdb gdb = Gdb.start("gdb", false)) {
      var first = gdb.send(MiCommand.evaluate("6 * 7"));
      var refused = gdb.send(MiCommand.evaluate("no_such_name"));
      var last = gdb.send(MiCommand.evaluate("0xffffffff81000000"));
      assertThat(last.await()).isEqualTo(0xffffffff81000000L);
      assertThatThrownBy(refused::await)
          .isInstanceOf(GdbRefusal.class)
          .hasMessageContaining("No symbol");
      assertThat(first.await()).isEqualTo(42);
    }
  }

  @Test
  void textStaysText() {
    try (Gdb gdb = Gdb.start("gdb", false)) {
      assertThat(gdb.run(MiCommand.console("echo a \"b\" ^done é\n-gdb-exit")))
          .isEqualTo("a \"b\" ^done é\n-gdb-exit");
      assertThat(gdb.run(MiCommand.evaluate("1"))).isEqualTo(1);
    }
  }

  @Test
  void aStopArrivesAsAnEvent() {
    try (Gdb gdb = Gdb.start("gdb", false)) {
      gdb.source("common.gdb");
      gdb.source("launch.gdb");
      gdb.run(MiCommand.console("starti"));
      assertThat(gdb.awaitEvent(Duration.ofMinutes(5)).orElseThrow().event()).isEqualTo("stopped");
    }
  }

  @Test
  void itsDeathIsAClearError() {
    try (Gdb gdb = Gdb.start("gdb", false)) {
      assertThatThrownBy(
              () -> gdb.run(MiCommand.console("shell echo last words >&2; kill -9 $PPID")))
          .isInstanceOf(GdbLost.class)
          .hasMessage("gdb ended unexpectedly (signal 9: last words)");
      assertThatThrownBy(() -> gdb.awaitEvent(Duration.ofMinutes(5))).isInstanceOf(GdbLost.class);
    }
  }

  @Test
  void itsSilenceIsAClearError() {
    try (Gdb gdb = Gdb.start("gdb", false, Duration.ofSeconds(1))) {
      assertThatThrownBy(() -> gdb.run(MiCommand.console("shell kill -STOP $PPID")))
          .isInstanceOf(GdbLost.class)
          .hasMessageContaining("gave no answer");
    }
  }
}
