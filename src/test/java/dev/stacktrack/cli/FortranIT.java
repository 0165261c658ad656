package dev.stacktrack.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.stacktrack.testing.InWorkspace;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class FortranIT extends InWorkspace {
  @BeforeEach
  void compile() {
    here.tool("mkdir", "src", "asm");
    here.tool("cp", Workspace.PROJECT.resolve("src/test/programs/model.f90"), "src");
    here.tool("gfortran", "-S", "-g", "-O0", "-fopenmp", "src/model.f90", "-o", "asm/any name.s");
    here.write(
        "config_fortrancallgraph.py",
        "SOURCE_DIR = 'src'\nASSEMBLER_DIRS = ['asm']\nCACHE_DIR = 'cache'\n");
  }

  private List<String> ask(String words) {
    return here.stacktrack("fortran", List.of(words.split(" ", -1))).succeeded().lines();
  }

  @Test
  void theCallGraphHasOpenMpRegionsInTheirRoutine() {
    assertThat(ask("-p tree model advance"))
        .containsExactly(
            "0 __model_MOD_advance",
            "1   __fields_MOD_warm",
            "1   __model_MOD_advance [RECURSIVE]",
            "1   count.0",
            "1   __model_MOD_alarm");
    assertThat(ask("-p dot -ml 1 -i al|co -cc __model_MOD_advance"))
        .containsExactly(
            "digraph callgraph {",
            "\"__model_MOD_advance\" -> \"__fields_MOD_warm\";",
            "\"__model_MOD_advance\" -> \"__model_MOD_advance\";",
            "}");
    assertThat(ask("-p list-modules run")).containsExactly("fields", "model");
    assertThat(ask("-p list-files MODEL Advance")).containsExactly("model.f90");
    assertThat(here.stacktrack("paths", "--db", "asm", "MAIN__", "warm").succeeded().lines())
        .hasSize(1);
  }

  @Test
  void variablesAreListedWithTheirPlacesOrAsJson() throws IOException {
    assertThat(ask("-a all model advance"))
        .containsExactly(
            "n",
            "g%heat (__fields_MOD_warm => self, 13)",
            "g%steps (__model_MOD_advance, 34)",
            "alarms (__model_MOD_alarm, 39)",
            "ticks (__model_MOD_advance => clock, 34)");
    assertThat(ask("-a globals -q --access model advance"))
        .containsExactly("alarms {fields} [write]", "ticks {fields} [read]");
    JsonNode pointers =
        new ObjectMapper()
            .readTree(ask("-a arguments -v G -po --json model advance").get(0))
            .get("variables");
    assertThat(pointers.valueStream())
        .map(each -> each.get("name").asText() + " " + each.get("access").asText())
        .containsExactly("g%heat readwrite");
    assertThat(here.refusal("fortran", "-a", "result", "model", "alarm"))
        .contains("not a function");
    assertThat(here.refusal("fortran", "-a", "all", "model", "alarn"))
        .contains("not found; did you mean alarm");
  }

  @Test
  void sourceLinesAndDependenciesAreShown() {
    assertThat(ask("-l all -q model advance")).containsExactly("21", "23", "23", "25", "32", "36");
    assertThat(ask("-l contains model")).containsExactly("20 | contains");
    assertThat(ask("-d statements -ln model advance"))
        .contains("29  if(n>1)call advance(g,n-1)", "30  call count");
    assertThat(ask("-d lines fields")).hasSize(15);
    assertThat(ask("-u modules model alarm")).containsExactly("fields", "model");
    assertThat(ask("--check")).containsExactly("41 statements, 0 unparsed");
  }

  @Test
  void aTraceLeavesOutTheRoutinesThatDidNotRun() {
    here.tool("gfortran", "-g", "src/model.f90", "-o", "program");
    here.trace("./program");
    assertThat(ask("-a all -q --trace trace.json model advance"))
        .containsExactly("n", "g%heat", "g%steps", "ticks {fields}");
  }
}
