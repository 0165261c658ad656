package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.Workspace;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** An installation outside the checkout, as a user who isn't root. */
class InstallIT {
  private Path folder;
  private Workspace here;

  @BeforeEach
  void openToAll(@TempDir Path temporary) {
    folder = temporary;
    here = new Workspace(folder).set("HOME", folder.resolve("home")).set("XDG_CACHE_HOME", "");
    here.tool("sh", "-c", "chmod 755 . && mkdir -m 777 home");
  }

  private Running.Result asUser(Object... command) {
    boolean root = System.getProperty("user.name").equals("root");
    return here.tool(
        root ? List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups") : List.of(),
        Arrays.asList(command));
  }

  private void check(Path prefix) {
    assertThat(asUser(prefix.resolve("bin/stacktrack"), "demo").out())
        .contains("evaluate", "demo.html");
    assertThat(
            here.tool(
                "sh",
                "-c",
                "zcat -f \"$0\"/share/man/man1/stacktrack-trace.1* | groff -man -ww -Tascii -P-cbou",
                prefix))
        .satisfies(
            page ->
                assertThat(page.out())
                    .contains("--syscall NAME", "  stacktrack trace [OPTIONS] --pid PID\n"),
            page -> assertThat(page.err()).isEmpty());
    assertThat(prefix.resolve("share/doc/stacktrack/db/queries/most-called.sql")).exists();
    String completion =
        "source \"$0\"; COMP_WORDS=(stacktrack trace --sysc); COMP_CWORD=2; COMP_LINE=${COMP_WORDS[*]}; _complete_stacktrack; echo $COMPREPLY";
    assertThat(
            here.tool(
                    "bash",
                    "-c",
                    completion,
                    prefix.resolve("share/bash-completion/completions/stacktrack"))
                .lines())
        .containsExactly("--syscall");
  }

  @Test
  void fromAClone() {
    Path prefix = folder.resolve("a prefix");
    here.tool(Workspace.PROJECT.resolve("scripts/install"), prefix);
    check(prefix);
    assertThat(asUser(prefix.resolve("bin/stacktrack"), "doctor").lines())
        .anyMatch(line -> line.matches("ok +ptrace"))
        .noneMatch(line -> line.startsWith("BROKEN"));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "tar -xf \"$0\"/stacktrack-*.tar.gz && mv stacktrack-* usr",
        "dpkg-deb -x \"$0\"/stacktrack_*_all.deb ."
      })
  void fromAPackage(String unpack) {
    here.tool("sh", "-c", unpack, Workspace.PROJECT.resolve("target"));
    check(folder.resolve("usr"));
  }

  @Test
  void aPrefixWithAColonIsRefused() {
    Running.Result result =
        here.start(Workspace.PROJECT.resolve("scripts/install"), "a:b").finish();
    assertThat(result.status()).isEqualTo(2);
    assertThat(result.err()).contains("colon");
    assertThat(here.path("a:b")).doesNotExist();
  }

  @Test
  void aCloneThatCannotBeWrittenIsUsedAsItWasBuilt() {
    here.tool(
        "sh",
        "-c",
        "mkdir -p clone/target && cd clone && cp -r \"$0\"/scripts . && mkdir -p src/main db gdb-scripts samples && touch pom.xml samples/demo.c && chmod -R a+rX . && chmod a-w target",
        Workspace.PROJECT);
    assertThat(asUser("sh", "-c", "clone/scripts/build 2>&1; echo $?").out())
        .contains("can't be written")
        .endsWith("2\n");
    here.tool(
        "sh",
        "-c",
        "cd clone && chmod u+w target && touch target/stacktrack.jar && chmod a-w target");
    assertThat(asUser("clone/scripts/build").err()).isEmpty();
  }

  @Test
  void helpIsAlsoACommand() {
    assertThat(here.stacktrack("help", "trace").succeeded().out()).contains("--syscall");
  }

  @Test
  void theDoctorSaysHowToMendWhatIsMissing() {
    assertThat(here.stacktrack("doctor", "--gdb", "true").out())
        .contains("name a working one with --gdb");
    Running.Result result =
        here.set("STACKTRACK_LIBDW", "libmissing.so").stacktrack("doctor", "--gdb", "no-gdb");
    assertThat(result.status()).isEqualTo(2);
    assertThat(result.lines())
        .anyMatch(line -> line.matches("BROKEN +gdb .*install gdb.*"))
        .anyMatch(line -> line.matches("limited +libdw .*libdw1.*"));
  }

  @Test
  void theJarIsALibrary() {
    here.set("XDG_CACHE_HOME", folder.resolve("home")).compile("lines.c -O0");
    here.trace("./program");
    assertThat(
            here.tool(
                    "java",
                    "-cp",
                    Workspace.PROJECT.resolve("target/stacktrack.jar"),
                    Workspace.PROJECT.resolve("samples/NeverRan.java"),
                    "trace.json",
                    "program")
                .lines())
        .containsExactly("no");
  }
}
