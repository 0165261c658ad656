package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.PoorStub;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.TraceFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Modules, values, interrupts, sleep and scarce breakpoints, on one guest with Debian's kernel. */
@Isolated
class KernelFeaturesIT extends InWorkspace {
  private static final String CHDIR = "80 \"/tmp\"";
  private static final String ALG_SOCKET = "38 5 0";

  private static Path module;
  private static TestGuest guest;

  @BeforeAll
  static void boot() throws IOException {
    module = TestGuest.module(TestGuest.DEBIAN, "af_alg");
    // With its clock on instructions, the guest sleeps and ticks as it would untraced.
    guest = TestGuest.booted(TestGuest.DEBIAN, "nokaslr", module, "-icount", "shift=3");
    guest.request("+/af_alg.ko");
    guest.awaitDone();
    guest.request("</sys/module/af_alg/sections/.text");
    guest
        .oracle()
        .addModule(
            module, Long.parseUnsignedLong(guest.console().await("0x(\\w{16})").group(1), 16));
    guest.awaitDone();
  }

  @AfterAll
  static void switchOff() {
    guest.close();
  }

  @AfterEach
  void theGuestRunsOn() {
    guest.assertHealthy();
  }

  @Test
  void callsIntoAndOutOfAModuleAreWhatQemuExecuted() throws IOException {
    TraceFile trace =
        guest.assertExact(
            here, "socket", "41 " + ALG_SOCKET, "--modules", TestGuest.DEBIAN.debian().modules());

    assertThat(trace.pairs("id")).contains("__sock_create alg_create", "alg_create sk_alloc");
    assertThat(trace.function("alg_create").get("module").asText()).isEqualTo("af_alg.ko");
    assertThat(trace.rows("edges"))
        .filteredOn(edge -> edge.get("caller").asText().equals("alg_create"))
        .allMatch(edge -> edge.get("predicted").asBoolean());
  }

  @Test
  void aFailingCallRunsOtherLinesAndIsExactAllTheSame() throws IOException {
    List<Set<Integer>> ran = new ArrayList<>();
    for (String call : List.of(CHDIR, "80 \"/none\"")) {
      TraceFile trace = guest.assertExact(here, "chdir", call, "--lines", "path_lookupat");
      ran.add(
          trace.rows("lines").stream()
              .filter(row -> !row.has("inlined") && row.get("file").asText().endsWith("fs/namei.c"))
              .flatMap(row -> row.get("ran").valueStream())
              .map(JsonNode::asInt)
              .collect(Collectors.toSet()));
      assertThat(trace.rows("lines"))
          .anyMatch(row -> row.path("inlined").asText().equals("lookup_last"));
    }
    assertThat(ran.get(0)).hasSizeGreaterThan(ran.get(1).size()).containsAnyElementsOf(ran.get(1));
  }

  @Test
  void aCompressedModuleCanHoldTheRoot() {
    here.tool("sh", "-c", "mkdir packed && xz -c \"$0\" >packed/af_alg.ko.xz", module);

    TraceFile trace =
        guest.trace(
            here,
            "p 41 " + ALG_SOCKET,
            "--modules",
            "packed",
            "--root",
            "alg_create",
            "--depth",
            1);

    assertThat(trace.outline()).isEqualTo("alg_create(sk_alloc sock_init_data)");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aModuleWithNoMatchingFileIsAGapThatNamesIt(boolean otherBuild) throws IOException {
    Files.copy(TestGuest.module(TestGuest.DEBIAN, "dummy"), here.path("af_alg.ko"));
    List<String> modules = otherBuild ? List.of("--modules", ".") : List.of();
    try (Running trace = guest.arm(here, "--root", "__sock_create", "--depth", 2, modules)) {
      guest.request("p 41 " + ALG_SOCKET);
      Running.Result result = trace.finish();

      assertThat(result.status()).isEqualTo(3);
      assertThat(result.err())
          .contains("the module af_alg's", otherBuild ? "another build" : "--modules");
    }
    guest.awaitDone();
  }

  @Test
  void aSleepingTaskHasItsOwnCallsAndNoOthers() throws IOException {
    guest.request("&other " + CHDIR);
    guest.awaitDone();
    try (Running trace = guest.arm(here, "--syscall", "nanosleep")) {
      Path log = guest.startLog();
      guest.request("p 35 - 0");
      trace.finish().succeeded();
      String task = guest.awaitDone();
      guest.monitor("log none");

      assertThat(here.saved().ofCalls("task")).containsOnly(task);
      assertThat(here.saved().pairs("name"))
          .containsSubsequence(
              "do_nanosleep schedule",
              "__schedule __switch_to_asm",
              "__schedule finish_task_switch");
      assertThat(here.saved().pairs("address"))
          .isEqualTo(guest.oracle().callsOfSleeper("__x64_sys_nanosleep", "do_nanosleep", log));
    } finally {
      guest.request("p 62 -1 9");
      guest.awaitDone();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {32, 6})
  void fewBreakpointsGiveTheSameCalls(int few) throws IOException {
    List<String> unlimited = guest.assertExact(here, "chdir", CHDIR).pairs("id");
    try (PoorStub stub = new PoorStub(guest, Integer.MAX_VALUE)) {
      TraceFile trace =
          guest.assertExact(
              here, "chdir", CHDIR, "--remote", stub.address(), "--max-breakpoints", few);

      assertThat(trace.pairs("id")).isEqualTo(unlimited);
      assertThat(stub.most()).isBetween(1, few);
    }
  }

  @Test
  void aStubThatRefusesShowsItsLimit() throws IOException {
    try (PoorStub stub = new PoorStub(guest, 16)) {
      guest.assertExact(here, "mkdir", "83 \"/tmp/made\" 0700", "--remote", stub.address());

      assertThat(stub.refusals()).isPositive();
      assertThat(stub.standing()).isEmpty();
    }
  }

  @Test
  void whatDoesNotFitIsReportedAsUntraced() {
    try (Running trace = guest.arm(here, "--syscall", "chdir", "--max-breakpoints", 4)) {
      guest.request("p " + CHDIR);
      Running.Result result = trace.finish();

      assertThat(result.status()).isEqualTo(3);
      assertThat(result.err()).contains("are untraced: they need more breakpoints");
      assertThat(here.saved().ofCalls("followed")).contains("false");
    }
    guest.awaitDone();
  }

  @Test
  void aPageFaultIsAChildOfTheFunctionThatCausedIt() throws IOException {
    try (Running trace =
        guest.arm(here, "--syscall", "uname", "--interrupts", "--skip", "sysvec_*")) {
      Path log = guest.startLog();
      guest.request("faulty 63 -");
      trace.finish().succeeded();
      guest.awaitDone();
      guest.monitor("log none");

      assertThat(here.saved().outline("id", true, f -> !f.get("id").asText().startsWith("sysvec_")))
          .containsPattern("copy_user\\w*\\(\\^exc_page_fault\\(");
      assertThat(here.saved().pairs("address"))
          .containsSubsequence(
              guest.oracle().callsBelow("exc_page_fault", "__x64_sys_newuname", log));
    }
    assertThat(guest.trace(here, "faulty 63 -", "--syscall", "uname").pairs("id"))
        .noneMatch(pair -> pair.contains("fault"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "chdir | 80 \"/missing\" | -ENOENT was made by step_into | name=\"/missing\"",
        "mkdir | 83 \"/tmp\" 0700 | -EEXIST was made by filename_create | dfd=-100",
        "chdir | 80 1 | -EFAULT was made by strncpy_from_user | src=0x1,"
      })
  void errorsAreTracedToTheirMaker(String name, String call, String verdict, String argument) {
    TraceFile trace = guest.trace(here, "p " + call, "--syscall", name, "--values");

    assertThat(trace.at("/calls/0/return")).isEqualTo(verdict.split(" ", 2)[0]);
    assertThat(here.stacktrack("show", "--errors", "trace.json").succeeded().out())
        .startsWith("__x64_sys_" + name + "(regs=0x")
        .contains(verdict, argument);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"0 | __x64_sys_exit_group", "2 | __x64_sys_exit_group(do_group_exit(do_exit))"})
  void aCallThatNeverReturnsEndsWithItsTask(int depth, String outline) {
    try (Running trace =
        guest.arm(here, "--syscall", "exit_group", "--comm", "last", "--depth", depth)) {
      guest.request("last 39");
      trace.finish().succeeded();
    }
    guest.awaitDone();
    assertThat(here.saved().outline("id", false, f -> f.get("id").asText().contains("exit")))
        .isEqualTo(outline);
  }

  @Test
  void aTaskCanBePickedByItsId() {
    TraceFile trace;
    try (Running running = guest.arm(here, "--syscall", "write", "--task", 1, "--depth", 1)) {
      guest.request("p 39");
      running.finish().succeeded();
      trace = here.saved();
    }
    guest.awaitDone();
    assertThat(trace.ofCalls("task")).containsOnly("1");
  }

  @Tag("full")
  @ParameterizedTest
  @ValueSource(strings = {"SyS_", "sys_"})
  void olderKernelsNamesAreKnown(String prefix) {
    here.tool(
        "objcopy",
        "--strip-debug",
        "--redefine-sym",
        "__x64_sys_chdir=" + prefix + "chdir",
        TestGuest.DEBIAN.image(),
        "old");
    try (Running trace =
        here.launch(
            "trace",
            "--remote",
            guest.stub(),
            "--image",
            "old",
            "--syscall",
            "chdir",
            "--depth",
            0,
            "--trigger",
            "echo armed")) {
      trace.await("armed");
      guest.request("p " + CHDIR);
      trace.finish().succeeded();
    }
    guest.awaitDone();
    assertThat(here.saved().outline()).isEqualTo(prefix + "chdir");
  }

  @Test
  void anInterruptedCampaignKeepsWhatItFinishedAndGoesOn() throws IOException {
    Object[] campaign = {
      "--syscall", "chdir,uname,getppid", "--comm", "p", "--depth", 1, "-o", "calls"
    };
    try (Running trace = guest.arm(here, campaign)) {
      for (String call : List.of("80 \"/missing\"", CHDIR, "63 -")) {
        guest.request("p " + call);
        guest.awaitDone();
      }
      assertThat(here.path("calls").toFile().list())
          .containsExactlyInAnyOrder("chdir.json", "uname.json");
      trace.signal("INT");
      assertThat(trace.finish().status()).isEqualTo(3);
    }
    String first = Files.readString(here.path("calls/chdir.json"));
    assertThat(new TraceFile(here.path("calls/chdir.json")).outline())
        .matches("__x64_sys_chdir\\(user_path_at\\w*\\)");

    try (Running trace = guest.arm(here, campaign)) {
      for (String call : List.of(CHDIR, "110")) {
        guest.request("p " + call);
        guest.awaitDone();
      }
      assertThat(trace.finish().succeeded().err()).contains("2 traces already; 1 to go");
    }
    assertThat(here.path("calls/chdir.json")).hasContent(first);
    assertThat(new TraceFile(here.path("calls/getppid.json")).at("/end/complete"))
        .isEqualTo("true");
  }
}
