package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.base.Tools;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** {@code --boot}, with Debian's kernel. */
@Isolated
class BootIT extends InWorkspace {
  @Test
  void afterSigkillNoQemuAndNoScratchFolderStays() {
    here.tool("mkdir", "scratch");
    here.set("TMPDIR", here.path("scratch"));
    try (Running trace =
        here.launch(
            "trace",
            "--boot",
            "debian",
            "--syscall",
            "chdir",
            "--",
            "sh",
            "-c",
            "echo up; sleep 999")) {
      trace.await("up");
      trace.killAndAwaitItsHelpers();
    }
    assertThat(here.path("scratch")).isEmptyDirectory();
  }

  @BeforeAll
  static void fetch() {
    assertThat(TestGuest.DEBIAN.image()).exists();
  }

  @Test
  void itTracesEachOpenOfTheProgramAndNoOther() throws IOException {
    Path scratch = Files.createTempDirectory("boot,test");
    Running.Result result =
        here.set("TMPDIR", scratch)
            .stacktrack(
                "trace",
                "--boot",
                "debian",
                "--syscall",
                "openat",
                "--skip",
                "link_path_walk*",
                "--",
                "cat",
                "/proc/version")
            .succeeded();
    assertThat(result.out()).matches("Linux version \\S+-cloud-amd64 [^\r]*\n");
    TraceFile trace = here.saved();
    // The dynamic linker's cache, the C library, and the file.
    assertThat(Collections.frequency(trace.ofCalls("function"), "__x64_sys_openat")).isEqualTo(3);
    assertThat(trace.ofCalls("function")).containsOnlyOnce("proc_reg_open");
    assertThat(Set.copyOf(trace.ofCalls("task"))).hasSize(1);
    assertThat(trace.at("/target/exitStatus")).isEqualTo("0");
    assertThat(scratch).isEmptyDirectory();
    Files.delete(scratch);
  }

  @Test
  void argumentsStreamsAndStatusPassAndALastCallEnds() {
    here.compile("echo.c");
    Running.Result result =
        here.stacktrack(
                "trace",
                "--boot",
                TestGuest.DEBIAN.bootImage(),
                "--syscall",
                "exit_group",
                "--depth",
                3,
                "--",
                "./program",
                "it's $a\nb")
            .succeeded();
    assertThat(result.out())
        .startsWith("argument [./program]\nargument [it's $a\nb]\n")
        .endsWith("=thread-group-exited\n");
    assertThat(result.err()).startsWith("to standard error\n");
    assertThat(here.saved().at("/target/exitStatus")).isEqualTo("2");
    assertThat(here.saved().pairs("id")).endsWith("do_exit do_task_dead");
  }

  @Tag("full")
  @Test
  void aCallThatOutlastsTheProgramIsAGap() {
    here.write(
            "script",
            "#!/bin/sh\n(read -r line </dev/ttyS0) &\nwhile read -r _ _ state _ </proc/$!/stat && [ $state != S ]; do :; done\n")
        .toFile()
        .setExecutable(true);
    Running.Result result =
        here.stacktrack(
            "trace", "--boot", "debian", "--root", "n_tty_read", "--depth", 1, "./script");
    assertThat(result.status()).isEqualTo(3);
    assertThat(result.err()).contains("a run of n_tty_read had not ended");
  }

  @Test
  void anInterruptionEndsQemu() {
    here.compile("forever.c -O2");
    try (Running trace =
        here.launch("trace", "--boot", "debian", "--syscall", "getpid", "./program", "asleep")) {
      trace.await("running");
      List<ProcessHandle> helpers = trace.handle().descendants().toList();
      trace.signal("INT");
      assertThat(trace.finish().status()).isEqualTo(3);
      assertThat(helpers)
          .as("gdb, QEMU and its guardian")
          .hasSize(3)
          .noneMatch(ProcessHandle::isAlive);
    }
    assertThat(here.saved().outline()).startsWith("__x64_sys_getpid(");
  }

  /** Without that, the ticks that stops bring get the task preempted, in most runs but not all. */
  @Test
  void interruptsWaitWhileTheTaskIsFollowed() throws IOException {
    here.write("gdb", "#!/bin/bash\nexec gdb \"$@\" < <(tee commands)\n")
        .toFile()
        .setExecutable(true);
    here.trace(
        "--gdb", here.path("gdb"), "--boot", "debian", "--syscall", "chdir", "sh", "-c", "cd /tmp");
    assertThat(Files.readString(here.path("commands")))
        .containsSubsequence("$cr8 = 15", "$cr8 = 1)");
  }

  @Test
  void theKernelDemoShowsChdir() {
    assertThat(here.stacktrack("demo", "kernel").succeeded().out())
        .containsPattern("(?m)^__x64_sys_chdir\\(\\) \\{ +fs/open.c:\\d+$")
        .contains("set_fs_pwd()")
        .endsWith("/chdir.html\n");
  }

  @Tag("full")
  @Test
  void diffPointsAtTheLookupWhereAFailingChdirParts() {
    for (String name : List.of("tmp", "missing")) {
      here.stacktrack(
              "trace",
              "--boot",
              "debian",
              "--syscall",
              "chdir",
              "-o",
              name,
              "sh",
              "-c",
              "cd /" + name)
          .succeeded();
    }
    assertThat(here.stacktrack("diff", "--ignore", "__cond_resched", "tmp", "missing").out())
        .contains(
            "The runs part in lookup_fast", "both call __d_lookup_rcu", "B calls try_to_unlazy");
  }

  @Test
  void aKernelThatDoesNotBootIsReportedWithQemusWords() {
    here.write("junk", "no kernel");
    assertThat(
            here.refusal(
                "trace",
                "--boot",
                "junk",
                "--image",
                TestGuest.DEBIAN.image(),
                "--syscall",
                "chdir",
                "true"))
        .contains("the guest did not boot", "qemu");
  }

  @Test
  void withNoAptItSaysHowToGiveAKernel() throws IOException {
    Path tools = Files.createDirectory(here.path("bin"));
    for (String tool : List.of("env", "bash", "readlink", "sed", "find", "java", "gdb", "cat")) {
      Files.createSymbolicLink(tools.resolve(tool), Tools.find(tool).orElseThrow());
    }
    assertThat(
            here.set("PATH", tools)
                .refusal("trace", "--boot", "debian", "--syscall", "chdir", "cat"))
        .contains("give a kernel of your own: --boot arch/x86/boot/bzImage --image vmlinux");
  }

  @ParameterizedTest
  @CsvSource({"qemu-system-i386, pc, i386", "qemu-system-aarch64, virt, arm"})
  void aStubOfAnotherArchitectureIsRefusedAndLeftRunning(String qemu, String machine, String name)
      throws IOException {
    String stub = "127.0.0.1:" + TestGuest.freePort();
    try (Running other =
        here.start(
            qemu,
            "-M",
            machine,
            "-nodefaults",
            "-display",
            "none",
            "-nic",
            "none",
            "-gdb",
            "tcp:" + stub,
            "-monitor",
            "stdio")) {
      other.type("info status\n");
      other.await("VM status: running");
      assertThat(
              here.refusal(
                  "trace",
                  "--remote",
                  stub,
                  "--image",
                  TestGuest.DEBIAN.image(),
                  "--syscall",
                  "chdir"))
          .contains("the stub at " + stub + " is for " + name, "is for x86-64");
      other.type("info status\n");
      assertThat(other.await("VM status: (\\w+)\\s").group(1)).isEqualTo("running");
    }
  }

  @Tag("full")
  @Test
  void aModuleIsLoadedWithThoseItNeedsAndHasItsTypes() {
    here.write(
        "key.c",
        "#include <sys/socket.h>\nint main(void) { return socket(AF_KEY, SOCK_RAW, 7) >= 0; }\n");
    here.compile("key.c -O2");

    TraceFile trace =
        here.trace(
            "--boot",
            "debian",
            "--load",
            "af_key",
            "--syscall",
            "socket",
            "--values",
            "--depth",
            5,
            "--",
            "./program");

    assertThat(trace.function("pfkey_create").get("file").asText()).isEqualTo("net/key/af_key.c");
    assertThat(here.stacktrack("show", "--errors", "trace.json").out())
        .contains("protocol=7", "-EPROTONOSUPPORT was made by pfkey_create");
    assertThat(
            here.refusal(
                "trace",
                "--boot",
                "debian",
                "--load",
                "af_kee",
                "--syscall",
                "socket",
                "--",
                "true"))
        .contains("no module af_kee; did you mean af_key");
  }

  @Tag("full")
  @Test
  void eachSystemCallOfAProgramGetsAFileAndThoseThatReturnElsewhereEnd() {
    here.stacktrack(
            "trace",
            "--boot",
            "debian",
            "--syscall",
            "all",
            "--depth",
            2,
            "-o",
            "calls",
            "--",
            "sh",
            "-c",
            "cd /tmp; (:); exec sh -c :")
        .succeeded();

    assertThat(here.path("calls").toFile().list())
        .contains("chdir.json", "clone.json", "execve.json", "exit_group.json", "wait4.json")
        .doesNotContain("mkdir.json");
    for (String name : List.of("clone", "execve", "exit_group", "wait4")) {
      TraceFile trace = new TraceFile(here.path("calls/" + name + ".json"));
      assertThat(trace.outline()).startsWith("__x64_sys_" + name + "(");
      assertThat(trace.at("/end/complete")).isEqualTo("true");
      assertThat(Set.copyOf(trace.ofCalls("task"))).hasSize(1);
    }
  }

  @Test
  void aRootThatRunsAtBootOnlyIsTracedThere() {
    assertThat(
            here.trace("--boot", "debian", "--root", "trap_init", "--depth", 1, "--", "true")
                .pairs("id"))
        .contains("trap_init setup_cpu_entry_areas");
  }
}
