package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.TraceFile;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Holds traces against accounts of the same programs that owe nothing to stacktrack. */
class ProgramOracleIT extends InWorkspace {
  static Stream<String> builds() throws IOException {
    return samples().flatMap(name -> Stream.of(name + " -O0", name + " -O2"));
  }

  static Stream<String> samples() throws IOException {
    try (Stream<Path> files = Files.list(Workspace.PROJECT.resolve("samples"))) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> name.endsWith(".c"))
          .sorted()
          .toList()
          .stream();
    }
  }

  @ParameterizedTest
  @MethodSource("builds")
  void edgesAndCountsAreCallgrinds(String build) throws IOException {
    here.compile(build);
    TraceFile trace = here.trace("./program");
    Map<String, Long> traced = new TreeMap<>();
    for (JsonNode edge : trace.rows("edges")) {
      JsonNode caller = trace.function(edge.get("caller").asText());
      JsonNode callee = trace.function(edge.get("callee").asText());
      if (TraceFile.isOwn(caller) && TraceFile.isOwn(callee)) {
        traced.merge(
            caller.get("symbol").asText() + " " + callee.get("symbol").asText(),
            edge.get("count").asLong(),
            Long::sum);
      }
    }
    assertThat(traced).isNotEmpty().isEqualTo(callgrindEdges());
  }

  /** Those between functions of the sample's own source. */
  private Map<String, Long> callgrindEdges() throws IOException {

    Path profile = Files.createTempFile("callgrind", ".out");
    here.tool(
        "valgrind",
        "--tool=callgrind",
        "--separate-recs=1",
        "--compress-strings=no",
        "--callgrind-out-file=" + profile,
        "./program");
    Set<String> own = new HashSet<>();
    here.tool("nm", "--defined-only", "--line-numbers", "program").lines().stream()
        .filter(line -> line.matches("\\S+ [tT] .*\\.c:\\d+"))
        .forEach(line -> own.add(line.split("\\s", -1)[2]));
    Map<String, Long> edges = new TreeMap<>();
    String caller = "";
    String callee = "";
    for (String line : Files.readAllLines(profile)) {
      caller = line.startsWith("fn=") ? line.substring(3) : caller;
      callee = line.startsWith("cfn=") ? line.substring(4) : callee;
      if (line.startsWith("calls=") && own.contains(caller) && own.contains(callee)) {
        edges.merge(caller + " " + callee, Long.parseLong(line.split("[= ]", -1)[1]), Long::sum);
      }
    }
    Files.delete(profile);
    return edges;
  }

  @ParameterizedTest
  @ValueSource(strings = {"demo.c", "recursion.c", "pointers.c"})
  void orderAndNestingAreTheCompilersHooks(String sample) {
    here.compile(sample + " hooks.c -O0 -finstrument-functions");
    String hooks = here.stacktrack("trace", "--skip", "__cyg_*", "./program").succeeded().err();
    StringBuilder expected = new StringBuilder();
    for (String line : hooks.lines().toList()) {
      expected.append(
          line.startsWith("enter ")
              ? " 0x" + line.substring(6) + "("
              : line.equals("exit") ? ")" : "");
    }
    assertThat(
            here.saved()
                .outline(
                    "address",
                    false,
                    f -> TraceFile.isOwn(f) && !f.get("id").asText().startsWith("__cyg_")))
        .isEqualTo(expected.toString().replace("()", "").replace("( ", "(").strip());
  }

  @ParameterizedTest
  @CsvSource({
    "1,-O0",
    "2,-O1",
    "3,-O2",
    "4,-O2",
    "5,-Os",
    "6,-O3",
    "7,-O2 -no-pie -fno-pie",
    "8,-O2 -fno-plt"
  })
  void aRandomProgramsOwnLogAgrees(long seed, String flags) {
    assertAgreesWithOwnLog(seed, flags);
  }

  static Stream<Arguments> manySeeds() {
    List<String> levels =
        List.of("-O0", "-O1", "-O2", "-Os", "-O3", "-O2 -fno-omit-frame-pointer -fno-plt");
    return IntStream.range(100, 160)
        .mapToObj(seed -> Arguments.of(seed, levels.get(seed % levels.size())));
  }

  @Tag("full")
  @ParameterizedTest
  @MethodSource("manySeeds")
  void manyRandomProgramsAgree(int seed, String flags) {
    assertAgreesWithOwnLog(seed, flags);
  }

  private void assertAgreesWithOwnLog(long seed, String flags) {
    here.write("random.c", RandomProgram.source(seed));

    here.compile("random.c " + flags);
    List<String> log = here.stacktrack("trace", "./program").succeeded().lines();
    List<JsonNode> calls = here.saved().rows("calls");
    List<String> traced = new ArrayList<>();
    int[] number = new int[calls.size()];
    for (int i = 1; i < calls.size(); i++) {
      String function = calls.get(i).get("function").asText();
      number[i] = number[calls.get(i).get("parent").asInt()];
      if (function.matches("f\\d+")) {
        traced.add(function + " under " + number[i]);
        number[i] = traced.size();
      }
    }
    assertThat(traced).hasSizeGreaterThan(100).isEqualTo(log);
  }
}
