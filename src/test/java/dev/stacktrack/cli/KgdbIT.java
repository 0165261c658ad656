package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.target.Kernel;
import dev.stacktrack.testing.ExecutionLog;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

/** A small kernel with kgdb, which scripts/kgdb-kernel builds once. */
@Tag("full")
@Isolated
class KgdbIT extends InWorkspace {
  private static final String CHDIR = "80 \"/tmp\"";
  private static final String OVER_TCP = "tcp:STUB,server=on,wait=off";

  /** Left out of QEMU's log, since kgdb polls its line all the time that the kernel is stopped. */
  private static final String KGDB_ITSELF =
      "(k?gdb|dbg_|.*serial|uart|tty_|wait_for_[xl]|.*hex|.*delay|put_packet).*";

  private static Kernel kernel(Object... options) {
    Path folder =
        Path.of(
            Running.tool(Workspace.PROJECT, "scripts/kgdb-kernel", List.of(options)).out().strip());
    return new Kernel(folder.resolve("bzImage"), folder.resolve("vmlinux"), null);
  }

  private static TestGuest waiting(Kernel kernel, String kernelOptions, Object... qemuOptions)
      throws IOException {
    TestGuest guest = new TestGuest(kernel, "kgdboc=ttyS1 kgdbwait " + kernelOptions, qemuOptions);
    guest.console().await("Waiting for connection");
    return guest;
  }

  /** kgdb listens only while the kernel is stopped in it. */
  private static void reenter(TestGuest guest) {
    guest.request(">/proc/sysrq-trigger g");
    guest.console().await("Entering KGDB");
  }

  @Test
  void chdirOverTcpIsWhatQemuExecuted() throws IOException {
    Kernel kernel = kernel();
    String filter = new ExecutionLog(kernel.image()).filterWithout(KGDB_ITSELF);
    try (TestGuest guest = waiting(kernel, "rodata=off", "-serial", OVER_TCP, "-dfilter", filter)) {
      assertThat(guest.assertExact(here, "chdir", CHDIR).rows("calls")).hasSizeGreaterThan(50);
      guest.assertHealthy();
    }
  }

  @Test
  void aSerialDeviceServesTooAndTheKernelOutlivesEveryEnd() throws IOException {
    try (TestGuest guest = new TestGuest(kernel(), "kgdboc=ttyS1 kgdbwait", "-serial", "pty")) {
      String device = guest.console().await("redirected to (\\S+)").group(1);
      guest.console().await("Waiting for connection");
      assertThat(
              here.refusal(
                  "trace", "--remote", device, "--image", kernel().image(), "--syscall", "chdir"))
          .contains("boot with rodata=off, or attach after the boot");

      reenter(guest);
      try (Running running =
          guest.arm(here, "--remote", device, "--syscall", "chdir", "--depth", 1, "--values")) {
        guest.awaitDone();
        guest.request("p 80 \"/missing\"");
        running.finish().succeeded();
      }
      guest.awaitDone();
      TraceFile trace = here.saved();
      assertThat(trace.outline()).isEqualTo("__x64_sys_chdir(user_path_at_empty)");
      assertThat(trace.at("/calls/1/return")).isEqualTo("-ENOENT");

      reenter(guest);
      try (Running waiting = guest.arm(here, "--remote", device, "--syscall", "chdir")) {
        guest.awaitDone();
        waiting.signal("INT");
        assertThat(waiting.finish().status()).isEqualTo(3);
      }
      guest.assertHealthy();

      reenter(guest);
      assertThat(
              here.refusal(
                  "trace", "--remote", device, "--image", kernel().image(), "--root", "notify_die"))
          .contains("kgdb itself may run notify_die");
      guest.awaitDone();
      guest.assertHealthy();
    }
  }

  @Test
  void aTaskIsFollowedFromOneCpuToAnother() throws IOException {
    try (TestGuest guest =
        waiting(
            kernel("SMP", "PREEMPT"), "rodata=off", "-serial", OVER_TCP, "-smp", "2,sockets=2")) {
      TraceFile trace =
          guest.trace(
              here,
              "second 203 0 8 -",
              "--root",
              "__set_cpus_allowed_ptr",
              "--comm",
              "second",
              "--skip",
              "*_task_*",
              "--skip",
              "update_*",
              "--skip",
              "*_lock",
              "--skip",
              "*cpumask*",
              "--skip",
              "__do_set_*",
              "--skip",
              "*wake*");

      // The move lies between these, mostly in a tick that preempts the task.
      assertThat(trace.pairs("name"))
          .containsSubsequence(
              "affine_move_task stop_one_cpu_nowait", "affine_move_task wait_for_completion");
      guest.assertHealthy();
    }
  }

  @Test
  void readingTheClockComesToAnEnd() throws IOException {
    try (TestGuest guest = waiting(kernel(), "rodata=off", "-serial", OVER_TCP);
        Running trace = guest.arm(here, "--syscall", "clock_gettime")) {
      guest.request("p 228 1 -");

      assertThat(trace.finish().err()).contains("after its first try are missing");
      assertThat(here.saved().at("/end/reason")).isEqualTo("returned");
      guest.awaitDone();
    }
  }
}
