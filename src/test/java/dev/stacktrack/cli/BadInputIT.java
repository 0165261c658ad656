package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.TestGuest;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Each refusal has status 2 and a message with the cause and the remedy. */
class BadInputIT extends InWorkspace {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '^',
      value = {
        "trace --gdb /no/gdb ./program | /no/gdb was not found; install gdb",
        "trace --gdb false ./program | gdb ended unexpectedly (exit status 1",
        "trace --root scal ./program | has no function scal; did you mean scale",
        "trace --root tiny ./program | tiny was inlined",
        "trace --root __libc_start_main ./program | is a library's function",
        "trace --syscall chdir ./program | --syscall needs a kernel",
        "trace program | for the file here, write ./program",
        "trace ./missing | cannot read ./missing: no such file",
        "trace ./clones.c | ./clones.c is not an ELF file",
        "trace -o no/folder/t.json ./program | cannot write no/folder/t.json",
        "trace -o program ./program | would overwrite an input",
        "trace --timeout soon ./program | --timeout soon is no time",
        "trace --count 0 ./program | --count must be at least 1",
        "trace --skip [z-a] ./program | bad range",
        "trace --dept 1 ./program | did you mean --depth",
        "trace --interrupts ./program | are for a kernel; add --remote or --boot",
        "trace --load dummy ./program | --load goes with --boot",
        "trace --max-breakpoints 0 ./program | --max-breakpoints must be at least 1",
        "trace --boot debian --syscall a,,b ./program | has an empty name",
        "trace --boot debian --syscall chdir,mkdir --count 2 ./program | traced once each",
        "trace --boot debian --syscall chdir,mkdir -o program ./program | need a folder",
        "trace --boot debian --syscall chdir --modules . ./program | holds no kernel module",
        "trace --boot debian --syscall chdir --modules none ./program | cannot read none",
        "trace --boot debian-1.0 --syscall chdir ./program | apt lists no linux-image-1.0-",
        "view . | holds no trace",
        "trace | name a program",
        "trace --remote 127.0.0.1:1 | --remote needs --image",
        "index clones.c | clones.c is of no format that stacktrack reads; give an ELF image",
        "index *.none | no file matches",
        "callees main | there is no database stacktrack.db; make it with `stacktrack index`",
        "show clones.c | is not a trace",
        "demo nothing | there is no demo nothing"
      })
  void isRefused(String command, String message) {
    here.compile("clones.c -O2");
    assertThat(here.refusal((Object[]) command.split(" ", -1))).contains(message);
    assertThat(here.path("trace.json")).doesNotExist();
    assertThat(here.path("stacktrack.db")).doesNotExist();
  }

  @Test
  void aStubThatRefuses() {
    here.compile("clones.c -O2");
    assertThat(
            here.refusal(
                "trace", "--remote", "127.0.0.1:" + TestGuest.freePort(), "--image", "program"))
        .contains("Connection refused", "Check that a stub listens there");
  }

  @Test
  void aCommandIsNoStub() {
    here.compile("clones.c -O2");
    assertThat(here.refusal("trace", "--remote", "| touch made", "--image", "program"))
        .contains("neither HOST:PORT");
    assertThat(here.path("made")).doesNotExist();
  }

  @Test
  void aStrippedProgramWithNoUnwindTable() {
    here.compile("clones.c -O2 -s");
    here.tool("objcopy", "--remove-section", ".eh_frame", "program");
    assertThat(here.refusal("trace", "./program"))
        .contains("is stripped", "install its debug package");
  }

  @Test
  void aScript() {
    here.write("script", "#!/bin/sh\n").toFile().setExecutable(true);
    assertThat(here.refusal("trace", "./script")).contains("give its interpreter (/bin/sh)");
  }

  @Test
  void aTruncatedImage() {
    here.compile("clones.c -O2");
    here.tool("truncate", "-s", "5000", "program");
    assertThat(here.refusal("index", "program")).contains("truncated or damaged");
  }

  @ParameterizedTest
  @ValueSource(longs = {0x7000_0000L, 0xffff_f875L})
  void sectionsThatClaimMoreThanTheFileHas(long size) throws IOException {
    here.compile("clones.c -O2");
    ByteBuffer elf =
        ByteBuffer.wrap(Files.readAllBytes(here.path("program"))).order(ByteOrder.LITTLE_ENDIAN);
    for (int header = (int) elf.getLong(0x28); header < elf.limit(); header += 64) {
      boolean isCode = (elf.getLong(header + 8) & 4) != 0;
      elf.putLong(header + 32, isCode ? size : elf.getLong(header + 32));
    }
    Files.write(here.path("program"), elf.array());
    here.set("STACKTRACK_JAVA_OPTS", "-Xmx200m");
    assertThat(here.refusal("index", "program")).contains("truncated or damaged");
  }

  @Test
  void aRootThatNeverRunsKeepsAnEarlierTrace() {
    here.compile("demo.c -O2");
    here.write("trace.json", "earlier");
    assertThat(here.refusal("trace", "--root", "divide", "./program"))
        .contains("divide never ran: the program exited with status 0");
    assertThat(here.path("trace.json")).hasContent("earlier");
  }

  @Test
  void onlyDebugShowsAStackTrace() {
    assertThat(here.stacktrack("show", "--debug", "missing").err()).contains("\tat dev.stacktrack");
  }
}
