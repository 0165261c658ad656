package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.target.Kernel;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import java.io.IOException;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Debian's further kernels, each fetched once. */
@Tag("full")
@Isolated
class OtherKernelsIT extends InWorkspace {
  @ParameterizedTest
  @CsvSource({"debian-6.12, 80, 83, 41", "debian-arm64, 49, 34 -100, 198"})
  void tracesAreWhatQemuExecuted(String word, String chdir, String mkdir, String socket)
      throws IOException {
    Kernel kernel = TestGuest.debian(word);
    here.tool("sh", "-c", "xz -dcf \"$0\" >af_alg.ko", TestGuest.module(kernel, "af_alg"));
    Path module = here.path("af_alg.ko");
    try (TestGuest guest = TestGuest.booted(kernel, "nokaslr", module, "-icount", "shift=3")) {
      guest.request("+/af_alg.ko");
      guest.awaitDone();
      guest.request("</sys/module/af_alg/sections/.text");
      guest
          .oracle()
          .addModule(
              module, Long.parseUnsignedLong(guest.console().await("0x(\\w{16})").group(1), 16));
      guest.awaitDone();

      assertThat(guest.assertExact(here, "chdir", chdir + " \"/tmp\"").rows("calls"))
          .hasSizeGreaterThan(40);
      guest.assertExact(here, "chdir", chdir + " \"/tmp\"", "--max-breakpoints", 32);
      guest.assertExact(
          here, word.endsWith("arm64") ? "mkdirat" : "mkdir", mkdir + " \"/tmp/made\" 0700");
      assertThat(
              guest
                  .assertExact(
                      here, "socket", socket + " 38 5 0", "--modules", kernel.debian().modules())
                  .pairs("id"))
          .contains("alg_create sk_alloc");
      guest.trace(here, "p " + chdir + " \"/missing\"", "--syscall", "chdir", "--values");
      assertThat(here.stacktrack("show", "--errors", "trace.json").succeeded().out())
          .contains("-ENOENT was made by step_into", "\"/missing\"");
      guest.assertHealthy();
    }
  }

  @ParameterizedTest
  @CsvSource({"debian-6.12, 41, 35", "debian-arm64, 198, 101"})
  void aMovedKernelOnTwoCpusIsFollowedIntoModulesAndThroughSleep(
      String word, String socket, String sleep) throws IOException {
    Kernel kernel = TestGuest.debian(word);
    here.tool("sh", "-c", "xz -dcf \"$0\" >af_alg.ko", TestGuest.module(kernel, "af_alg"));
    try (TestGuest guest = TestGuest.booted(kernel, "", here.path("af_alg.ko"), "-smp", 2)) {
      guest.request("+/af_alg.ko");
      guest.awaitDone();

      assertThat(
              guest
                  .trace(
                      here,
                      "p " + socket + " 38 5 0",
                      "--root",
                      "alg_create",
                      "--modules",
                      ".",
                      "--depth",
                      1)
                  .outline())
          .isEqualTo("alg_create(sk_alloc sock_init_data)");
      assertThat(guest.trace(here, "p " + sleep + " - 0", "--syscall", "nanosleep").pairs("name"))
          .contains("__schedule finish_task_switch")
          .noneMatch(pair -> pair.contains("idle_loop") || pair.contains("hrtimer_wakeup"));
    }
  }

  @Test
  void anArm64ProgramPicksTheKernelToBoot() {
    here.compile("spawn.c -O2 -static arm64");

    TraceFile trace =
        here.trace(
            "--boot",
            "debian",
            "--syscall",
            "exit_group",
            "--depth",
            1,
            "--count",
            1,
            "--",
            "./program");

    assertThat(trace.at("/target/arch")).isEqualTo("arm64");
    assertThat(trace.outline()).isEqualTo("__arm64_sys_exit_group(do_group_exit)");
  }

  @Test
  void anArm64GuestHasAShellAndItsInterruptsCanBeSeen() {
    TraceFile trace =
        here.trace(
            "--boot",
            "debian-arm64",
            "--root",
            "__arch_clear_user",
            "--interrupts",
            "--count",
            1,
            "--skip",
            "*mm_fault",
            "--skip",
            "el1h_64_irq*",
            "--",
            "sh",
            "-c",
            "exec /.stacktrack/sh -c :");

    assertThat(trace.at("/target/exitStatus")).isEqualTo("0");
    assertThat(trace.outline())
        .startsWith("__arch_clear_user(^el1h_64_sync_handler(")
        .contains("do_page_fault(");
    assertThat(trace.function("do_page_fault").get("file").asText())
        .isEqualTo("arch/arm64/mm/fault.c");
  }
}
