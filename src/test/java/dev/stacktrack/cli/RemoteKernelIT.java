package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.PoorStub;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * Debian's kernel behind QEMU's stub. The tests share one guest, so each proves it left it well.
 */
@Isolated
class RemoteKernelIT extends InWorkspace {
  private static final Path VMLINUX = TestGuest.DEBIAN.image();
  private static TestGuest guest;

  @BeforeAll
  static void boot() throws IOException {
    guest = TestGuest.booted(TestGuest.DEBIAN, "nokaslr");
  }

  @AfterAll
  static void switchOff() {
    guest.close();
  }

  @AfterEach
  void theGuestRunsOn() {
    guest.assertHealthy();
  }

  /** Returns once the root is armed and the guest runs. */
  private Running arm(TestGuest in, Object... options) {
    return in.arm(here, options);
  }

  private TraceFile trace(TestGuest in, String call, Object... options) {
    return in.trace(here, call, options);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "chdir | 80 \"/tmp\"",
        "mkdir | 83 \"/tmp/made\" 0700",
        "socket | 41 2 1 0",
        "newuname | 63 1"
      })
  void theTraceIsWhatQemuExecuted(String name, String call) throws IOException {
    guest.assertExact(here, name, call);
  }

  @Tag("full")
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "openat | 257 -100 \"/proc/version\" 0",
        "pipe2 | 293 - 0",
        "mmap | 9 0 4096 3 0x2022 -1 0",
        "unshare | 272 0x20000",
        "memfd_create | 319 \"m\" 0",
        "socketpair | 53 1 1 0 -",
        // GRND_INSECURE: a real-time task that waits for entropy can starve the timer that gives
        // it.
        "getrandom | 318 - 64 4"
      })
  void soAreThoseOfFurtherCalls(String name, String call) throws IOException {
    guest.assertExact(here, name, call);
  }

  @Test
  void functionsHaveTheirSourceAndPatchedSitesTheirRealCallee() {
    TraceFile trace = trace(guest, "p 80 \"/tmp\"", "--syscall", "chdir");
    assertThat(trace.function("__x64_sys_chdir").get("file").asText()).isEqualTo("fs/open.c");
    assertThat(trace.pairs("id"))
        .contains("__x64_sys_chdir set_fs_pwd")
        .noneMatch(pair -> pair.matches(".*(__SCT__|thunk|__fentry__).*"));
    assertThat(trace.rows("functions"))
        .noneMatch(function -> function.path("file").asText().startsWith("/"));
  }

  @Test
  void depthSkipAndCountApply() {
    try (Running trace =
        arm(
            guest,
            "--syscall",
            "chdir",
            "--count",
            2,
            "--depth",
            2,
            "--skip",
            "user_path*",
            "--skip",
            "*_p[uw][td]",
            "--skip",
            "inode_*")) {
      for (String path : List.of("/missing", "/tmp")) {
        guest.request("p 80 \"" + path + "\"");
        guest.awaitDone();
      }
      trace.finish().succeeded();
    }
    assertThat(here.saved().outline())
        .matches(
            "__x64_sys_chdir\\(user_path_at\\w*\\) __x64_sys_chdir\\(user_path_at\\w* inode_permission set_fs_pwd path_put\\)");
  }

  @Test
  void aLimitInTheMiddleOfACallLeavesTheGuestRunning() {
    try (Running trace = arm(guest, "--syscall", "chdir", "--max-calls", 20)) {
      guest.request("p 80 \"/tmp\"");
      assertThat(trace.finish().status()).isEqualTo(3);
    }
    guest.awaitDone();
    assertThat(here.saved().rows("calls")).hasSize(20);
  }

  @ParameterizedTest
  @ValueSource(strings = {"INT", "TERM", "gdb"})
  void anInterruptionSavesTheRunsSoFar(String how) {
    try (Running trace = arm(guest, "--syscall", "chdir", "--count", 2, "--depth", 1)) {
      guest.request("p 80 \"/tmp\"");
      guest.awaitDone();
      if (how.equals("gdb")) {
        trace.awaitHelper("gdb").destroyForcibly();
      } else {
        trace.signal(how);
      }
      assertThat(trace.finish().status()).isEqualTo(3);
    }
    assertThat(here.saved().at("/end/reason"))
        .isEqualTo(how.equals("gdb") ? "lost" : "interrupted");
    assertThat(here.saved().pairs("id")).contains("__x64_sys_chdir path_put");
  }

  /** The guest's console and its timers need interrupts, so they show that none is held. */
  @ParameterizedTest
  @ValueSource(strings = {"gdb", "KILL", "INT"})
  void aDeathInTheMiddleOfACallLeavesTheGuestWhole(String how) throws IOException {
    try (PoorStub stub = new PoorStub(guest, Integer.MAX_VALUE);
        Running trace = arm(guest, "--remote", stub.address(), "--syscall", "unshare")) {
      guest.request("p 272 0x40000000");
      stub.await("P1f=0f.*");
      if (how.equals("gdb")) {
        trace.awaitHelper("gdb").destroyForcibly();
      } else {
        trace.signal(how);
      }
      guest.awaitDone();
      guest.request("timer 7 0 0 1");
      guest.awaitDone();
    }
  }

  @Tag("full")
  @ParameterizedTest
  @ValueSource(strings = {"vCont;c.*", "P1f=0f.*"})
  void soDoesOneBeforeTheRootOrAsTheCallBegins(String packet) throws IOException {
    aStubThatFallsSilentEndsTheTraceAndIsLeftRunningWhenItWakes(packet);
  }

  /** QEMU is frozen once such a packet has passed. */
  @ParameterizedTest
  @ValueSource(strings = "vCont;s.*")
  void aStubThatFallsSilentEndsTheTraceAndIsLeftRunningWhenItWakes(String packet)
      throws IOException {
    try (PoorStub stub = new PoorStub(guest, Integer.MAX_VALUE);
        Running trace =
            arm(
                guest,
                "--remote",
                stub.address(),
                "--syscall",
                "unshare",
                "--timeout",
                packet.startsWith("vCont;c") ? "1" : "600")) {
      boolean called = !packet.startsWith("vCont;c");
      if (called) {
        guest.request("p 272 0x40000000");
      }
      stub.await(packet);
      guest.console().signal("STOP");
      Running.Result result;
      try {
        result = trace.finish();
      } finally {
        guest.console().signal("CONT");
      }

      assertThat(result.status()).isEqualTo(3);
      assertThat(result.err()).contains("could not detach from " + stub.address());
      assertThat(here.saved().at("/end/complete")).isEqualTo("false");
      if (called) {
        guest.awaitDone();
      }
      guest.request("timer 7 0 0 1");
      guest.awaitDone();
    }
  }

  @Test
  void aRootThatNeverRunsIsSaidSo() {
    Running.Result result =
        arm(guest, "--syscall", "chdir", "--comm", "nobody", "--timeout", "0.2").finish();
    assertThat(result.status()).isEqualTo(3);
    assertThat(result.err()).contains("__x64_sys_chdir never ran in a task named nobody*");
    assertThat(here.saved().at("/end/complete")).isEqualTo("false");
  }

  @Test
  void aTriggerThatFailsEndsTheWait() {
    assertThat(
            here.refusal(
                "trace",
                "--remote",
                guest.stub(),
                "--image",
                VMLINUX,
                "--syscall",
                "chdir",
                "--trigger",
                "exit 9"))
        .contains("the trigger exited with status 9", "never ran");
  }

  @Test
  void anImageOfAnotherBuildIsRefused() throws IOException {
    here.tool("objcopy", "--strip-debug", "--dump-section", ".notes=notes", VMLINUX, "plain");
    byte[] notes = Files.readAllBytes(here.path("notes"));
    notes[new String(notes, ISO_8859_1).indexOf("\3\0\0\0GNU\0") + 12] ^= 1;
    Files.write(here.path("notes"), notes);
    here.tool("objcopy", "--update-section", ".notes=notes", "plain", "other");
    assertThat(
            here.refusal(
                "trace", "--remote", guest.stub(), "--image", "other", "--syscall", "chdir"))
        .contains("other is not the kernel that runs at " + guest.stub());
  }

  @Test
  void aKernelWithNoDwarfIsTracedByName() {
    here.tool("objcopy", "--strip-debug", VMLINUX, "plain");
    try (Running trace =
        here.launch(
            "trace",
            "--remote",
            guest.stub(),
            "--image",
            "plain",
            "--syscall",
            "chdir",
            "--comm",
            "want",
            "--depth",
            1,
            "--trigger",
            "echo armed")) {
      trace.await("armed");
      guest.request("other 80 \"/missing\"");
      guest.awaitDone();
      guest.request("wanted 80 \"/tmp\"");
      trace.finish().succeeded();
    }
    guest.awaitDone();
    assertThat(here.saved().pairs("id")).contains("__x64_sys_chdir set_fs_pwd");
  }

  @Test
  void anUnknownSystemCallGetsSuggestions() {
    assertThat(
            here.refusal(
                "trace", "--remote", guest.stub(), "--image", VMLINUX, "--syscall", "chdr"))
        .contains("no system call chdr; did you mean chdir");
  }

  @Test
  void aSystemCallIsKnownByTheNameThatProgramsUse() {
    assertThat(trace(guest, "p 63 -", "--syscall", "uname", "--depth", 0).outline())
        .isEqualTo("__x64_sys_newuname");
  }

  @Test
  void aMovedKernelOnTwoCpusIsTracedUntilItsQemuDies() throws IOException {
    Running waiting;
    try (TestGuest moved = TestGuest.booted(TestGuest.DEBIAN, "", "-smp", 2)) {
      assertThat(trace(moved, "p 80 \"/tmp\"", "--syscall", "chdir").pairs("id"))
          .hasSizeGreaterThan(50)
          .contains("__x64_sys_chdir set_fs_pwd");
      assertThat(
              trace(
                      moved,
                      "second 203 0 8 -",
                      "--syscall",
                      "sched_setaffinity",
                      "--comm",
                      "second",
                      "--skip",
                      "*_task_*",
                      "--skip",
                      "psi_*",
                      "--skip",
                      "*_wake_up")
                  .pairs("name"))
          .as("a move to the first CPU")
          .containsSubsequence("__schedule __switch_to_asm", "__schedule finish_task_switch")
          .noneMatch(pair -> pair.contains("migration_cpu_stop"));
      try (PoorStub stub = new PoorStub(moved, Integer.MAX_VALUE)) {
        assertThat(
                trace(
                        moved,
                        "second 80 \"/tmp\"",
                        "--remote",
                        stub.address(),
                        "--syscall",
                        "chdir",
                        "--comm",
                        "second",
                        "--depth",
                        1)
                    .pairs("id"))
            .as("with no register for the CPU's variables")
            .contains("__x64_sys_chdir set_fs_pwd");
      }
      waiting = arm(moved, "--syscall", "chdir", "--count", 2, "--depth", 0);
      moved.request("p 80 \"/tmp\"");
      moved.awaitDone();
    }
    assertThat(waiting.finish().status()).isEqualTo(3);
    assertThat(here.saved().outline()).isEqualTo("__x64_sys_chdir");
    assertThat(here.saved().at("/end/reason")).isEqualTo("lost");
  }

  @Test
  void aHaltedGuestIsTracedFromItsFirstFunctionWhereverKaslrPutsIt() throws IOException {
    // QEMU opens its devices in order, so the stub listens once it tells of this one.
    try (TestGuest halted = new TestGuest(TestGuest.DEBIAN, "", "-S", "-chardev", "pty,id=last")) {
      halted.console().await("label last");

      halted
          .arm(
              here,
              "--root",
              "x86_64_start_kernel",
              "--depth",
              3,
              "--max-calls",
              60,
              "--skip",
              "*idt*")
          .finish();

      assertThat(here.saved().pairs("id"))
          .containsSubsequence(
              "x86_64_start_kernel clear_bss",
              "x86_64_start_reservations start_kernel",
              "start_kernel set_task_stack_end_magic");
      halted.assertHealthy();
    }
  }

  @Test
  @Tag("full")
  void theWholeOfStartKernelEndsInTheIdleLoop() throws IOException {
    try (TestGuest halted =
        new TestGuest(TestGuest.DEBIAN, "nokaslr", "-S", "-chardev", "pty,id=last")) {
      halted.console().await("label last");

      halted.arm(here, "--root", "start_kernel", "--depth", 2).finish().succeeded();

      assertThat(here.saved().pairs("id"))
          .containsSubsequence(
              "start_kernel setup_arch",
              "setup_arch early_cpu_init",
              "arch_cpu_finalize_init alternative_instructions")
          .endsWith("arch_call_rest_init rest_init");
      halted.assertHealthy();
    }
  }
}
