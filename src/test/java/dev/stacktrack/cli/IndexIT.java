package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Running;
import dev.stacktrack.testing.TestGuest;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code index}, {@code callers} and {@code callees}, and the database as plain SQL sees it. */
class IndexIT extends InWorkspace {
  private List<String> sql(String query) {
    return here.tool("sqlite3", "stacktrack.db", query).lines();
  }

  private List<String> ask(Object... command) {
    return here.stacktrack(command).succeeded().lines();
  }

  private void index(String build) {
    here.compile(build);
    ask("index", "program");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-pie",
        "-no-pie -fno-pie",
        "-shared -fPIC",
        "-fno-plt",
        "-gdwarf-4",
        "-gz",
        "-gsplit-dwarf",
        "-flto"
      })
  void everyKindOfImageGivesTheSameGraph(String flags) {
    index("demo.c -O2 " + flags);
    assertThat(ask("callees", "factor", "number"))
        .containsExactly("bracket", "fail", "number", "strtol");
    assertThat(sql("SELECT caller FROM xrefs WHERE callee = 'sum' ORDER BY 1"))
        .containsExactly("bracket", "evaluate");
    assertThat(sql("SELECT * FROM symbols WHERE symbol = 'add'"))
        .containsExactly("add|" + here.path("") + "|demo.c|16");
    assertThat(
            sql(
                "SELECT symbol FROM refs JOIN functions ON id = function WHERE referrer IS NULL AND file = 'demo.c' AND symbol <> 'main' ORDER BY 1"))
        .containsExactly("add", "divide", "multiply", "subtract");
  }

  @Test
  void directCallsAreThoseThatObjdumpShowsInAWholeCLibrary() {
    index("demo.c -O2 -static");
    List<String> shown = new ArrayList<>();
    Pattern call =
        Pattern.compile("^ *(\\p{XDigit}+):\\s+(?:addr32 )?call +(\\p{XDigit}+) <[\\w.]+>$");
    for (String line : here.tool("objdump", "-d", "--no-show-raw-insn", "program").lines()) {
      Matcher site = call.matcher(line);
      if (site.find()) {
        shown.add(site.group(1) + "|" + site.group(2));
      }
    }
    List<String> indexed =
        sql(
            "SELECT printf('%x|%x', s.address, f.address) FROM sites s JOIN functions f ON f.id = callee WHERE kind = 'direct' AND f.address ORDER BY s.address");
    shown.removeIf(site -> site.endsWith("|0"));
    assertThat(indexed).hasSizeGreaterThan(3000).isEqualTo(shown);
  }

  @ParameterizedTest
  @ValueSource(strings = {"-pie", "-no-pie -fno-pie"})
  void sitesHaveKindsAndASwitchIsNone(String flags) {
    index("switch.c -O2 " + flags);
    String kinds =
        "SELECT kind, count(*) FROM sites JOIN functions ON id = caller WHERE symbol = '%s' GROUP BY 1";
    assertThat(sql(kinds.formatted("choose")))
        .map(row -> row.split("\\|", -1)[0])
        .containsExactly("direct", "tail");
    index("pointers.c -O2 " + flags);
    assertThat(sql(kinds.formatted("use"))).containsExactly("indirect|2");
    assertThat(sql("SELECT count(*) FROM symbols WHERE symbol IN ('choose', 'main')"))
        .containsExactly("1");
  }

  @Test
  void onArm64CallsJumpsAndPointerSitesAreThoseThatObjdumpShows() {
    index("demo.c -O2 -static arm64");
    String listing =
        here.tool("aarch64-linux-gnu-objdump", "-d", "--no-show-raw-insn", "program").out();
    java.util.function.Function<String, List<String>> shown =
        instruction ->
            Pattern.compile("(?m)^ *(\\p{XDigit}+):\\t" + instruction + "$")
                .matcher(listing)
                .results()
                .map(site -> site.group(1) + (site.groupCount() > 1 ? "|" + site.group(2) : ""))
                .toList();
    String sites =
        "SELECT printf('%%x|%%x', s.address, f.address) FROM sites s JOIN functions f ON f.id = callee WHERE kind = '%s' AND f.address ORDER BY s.address";

    assertThat(sql(sites.formatted("direct")))
        .hasSizeGreaterThan(3000)
        .isEqualTo(shown.apply("bl\\t(\\p{XDigit}+) <(?!\\.plt)[\\w.]+>"));
    assertThat(sql(sites.formatted("tail")))
        .hasSizeGreaterThan(100)
        .isSubsetOf(shown.apply("(?:b|b\\.\\w+|[ct]bn?z)\\t(?:.*, )?(\\p{XDigit}+) <[\\w.]+>.*"));
    assertThat(sql("SELECT printf('%x', address) FROM sites WHERE kind = 'indirect'"))
        .containsAll(shown.apply("blr\\t.*"))
        .isSubsetOf(shown.apply("bl?r\\t.*"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", " -mbranch-protection=standard -Wl,-z,force-bti"})
  void onArm64ImportsAndTakenAddressesAreNamed(String flags) {
    index("callback.c -O2 arm64" + flags);

    assertThat(ask("callees", "main")).contains("qsort");
    assertThat(
            sql(
                "SELECT count(*) > 0 FROM refs JOIN functions ON id = function WHERE file = 'callback.c' AND symbol <> 'main' AND referrer NOT NULL"))
        .containsExactly("1");
  }

  @Test
  void aKernelModulesCallsAreThoseOfItsRelocations() throws IOException {
    Path module = TestGuest.module(TestGuest.DEBIAN, "af_alg");
    here.stacktrack("index", module).succeeded();
    List<String> relocated =
        Pattern.compile("(?:call|jmp) .*\\n.*R_X86_64_PLT32\\s+(\\w+)-0x4")
            .matcher(here.tool("objdump", "-dr", "--disassemble=alg_create", module).out())
            .results()
            .map(found -> found.group(1))
            .filter(name -> !name.matches("__fentry__|__x86_.*"))
            .toList();

    assertThat(ask("callees", "alg_create")).isNotEmpty().hasSameElementsAs(relocated);
  }

  @Test
  void namesakesStayApartAndAliasesAreOneFunction() {
    index("twin-a.c twin-b.c -O2");
    assertThat(ask("callees", "helper@twin-b.c")).containsExactly("only_b");
    assertThat(ask("callees", "helper")).containsExactly("only_a", "only_b");
    assertThat(ask("callees", "other_name_of_from_b")).containsExactly("helper@twin-b.c");
    String size =
        here.tool("nm", "-S", "-t", "d", "program")
            .out()
            .replaceAll("(?s).* 0*(\\d+) T from_b\n.*", "$1");
    assertThat(sql("SELECT size FROM functions WHERE key = 'from_b'")).containsExactly(size);
  }

  @Test
  void withNoDwarfNamesakesAreToldByAddress() {
    index("twin-a.c twin-b.c -O2 -g0");
    assertThat(ask("callers", "only_a"))
        .singleElement()
        .asString()
        .matches("helper@0x\\p{XDigit}+");
  }

  @Test
  void aColdPartsCallsAreItsParents() {
    index("cold.c -O2");
    assertThat(ask("callers", "complain")).containsExactly("check");
  }

  @Test
  void aProgramAndItsLibraryMakeOneGraph() {
    here.compile("twin-b.c -O2 -shared -fPIC -o libb.so");
    here.compile("twin-a.c -O2 -L. -lb");
    ask("index", "program");
    ask("index", "libb.so");
    assertThat(sql(".read " + Workspace.PROJECT.resolve("db/queries/reachable-from-main.sql")))
        .containsExactly(
            "from_b", "helper@twin-a.c", "helper@twin-b.c", "main", "only_a", "only_b");
    assertThat(sql(".read " + Workspace.PROJECT.resolve("db/queries/most-called.sql")))
        .contains("only_b|1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"link", "link in .debug", "link by checksum", "build id", "dwz"})
  void aSeparateDebugFileIsFound(String how) throws IOException {
    here.compile("demo.c -O2" + (how.contains("checksum") ? " -Wl,--build-id=none" : ""));
    here.tool("objcopy", "--only-keep-debug", "program", "program.debug");
    if (how.equals("dwz")) {
      here.tool("cp", "program.debug", "twin.debug");
      here.tool("dwz", "--multifile", "shared.debug", "program.debug", "twin.debug");
      assertThat(here.tool("readelf", "-S", "program.debug").out()).contains(".gnu_debugaltlink");
    }
    here.tool("objcopy", "--compress-debug-sections", "program.debug");
    here.tool("strip", "program");
    if (how.equals("build id")) {
      String id =
          here.tool("readelf", "-n", "program")
              .out()
              .replaceAll("(?s).*Build ID: (..)(\\w+).*", "$1/$2");
      here.tool("install", "-D", "program.debug", "debug/.build-id/" + id + ".debug");
      here.set("STACKTRACK_DEBUG_DIRS", here.path("debug"));
    } else {
      here.tool("objcopy", "--add-gnu-debuglink=program.debug", "program");
    }
    if (how.contains(".debug")) {
      Files.move(
          here.path("program.debug"),
          Files.createDirectory(here.path(".debug")).resolve("program.debug"));
    }
    ask("index", "program");
    assertThat(sql("SELECT file, line FROM symbols WHERE symbol = 'add'"))
        .containsExactly("demo.c|16");
    assertThat(here.trace("./program").function("add").get("line").asInt()).isEqualTo(16);
  }

  @Test
  void aDebugFileOfAnotherBuildIsNotUsed() {
    here.compile("demo.c -O0");
    here.tool("objcopy", "--only-keep-debug", "program", "program.debug");
    here.compile("demo.c -O2 -s");
    here.tool("objcopy", "--add-gnu-debuglink=program.debug", "program");
    assertThat(here.stacktrack("index", "program").succeeded().err())
        .contains("is stripped, and no debug file was found");
    assertThat(sql("SELECT count(*) FROM symbols WHERE file NOT NULL OR symbol = 'product'"))
        .containsExactly("0");
  }

  @Test
  void withoutLibdwTracingWorksWithAWarning() {
    here.compile("repeat.c -O1");
    Running.Result result =
        here.set("STACKTRACK_LIBDW", "libmissing.so").stacktrack("trace", "./program").succeeded();
    assertThat(result.err()).contains("libdw was not found");
    assertThat(here.saved().function("tick").has("file")).isFalse();
    assertThat(
            here.set("STACKTRACK_LIBDW", "libdw.so.1")
                .trace("./program")
                .function("tick")
                .has("file"))
        .isTrue();
  }

  @Test
  void aCorruptCacheIsMadeAgain() throws IOException {
    here.set("XDG_CACHE_HOME", here.path("cache")).compile("cold.c -O2");
    ask("callees", "--image", "program", "main");
    try (Stream<Path> files = Files.list(here.path("cache/stacktrack/index"))) {
      Files.writeString(files.findFirst().orElseThrow(), "ruined".repeat(100));
    }
    assertThat(ask("callees", "--image", "program", "main")).containsExactly("check");
  }

  /** SQLite itself finds nothing wrong with such a file. */
  @Test
  void oneChangedLetterIsNoticed() throws IOException {
    here.set("XDG_CACHE_HOME", here.path("cache"));
    index("cold.c -O2");
    ask("callees", "--image", "program", "main");
    try (Stream<Path> cached = Files.list(here.path("cache/stacktrack/index"))) {
      for (Path file : List.of(cached.findFirst().orElseThrow(), here.path("stacktrack.db"))) {
        Files.writeString(
            file, Files.readString(file, ISO_8859_1).replace("check", "chuck"), ISO_8859_1);
      }
    }
    assertThat(ask("callees", "--image", "program", "main")).containsExactly("check");
    assertThat(here.refusal("callees", "main")).contains("it is damaged");
  }

  @Test
  void aDatabaseThatIsNotOursOrIsNewerIsLeftAlone() throws IOException {
    index("cold.c -O2");
    assertThat(sql("PRAGMA user_version")).containsExactly("2");
    sql("PRAGMA user_version = 99");
    here.tool("sqlite3", "theirs.db", "CREATE TABLE notes (text)");
    here.write("text.db", "not a database, but long enough to be taken for a damaged one");
    Map<String, String> reasons =
        Map.of(
            "stacktrack.db",
            "schema version 99",
            "theirs.db",
            "not a stacktrack database",
            "text.db",
            "not an SQLite database");
    for (var each : reasons.entrySet()) {
      byte[] before = Files.readAllBytes(here.path(each.getKey()));
      assertThat(here.refusal("index", "--db", each.getKey(), "program")).contains(each.getValue());
      assertThat(here.path(each.getKey())).hasBinaryContent(before);
    }
  }

  @Test
  void namesStayTextInSql() {
    index("cold.c -O2");
    assertThat(here.refusal("callers", "x'; DROP TABLE sites; --"))
        .contains("has no function x'; DROP");
    assertThat(ask("callers", "check")).containsExactly("main");
  }
}
