package dev.stacktrack;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.List;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final List<String> ROWS =
      List.of(
          "base", "graph", "trace", "gdb", "image", "store", "load", "target", "tracker", "flow",
          "fortran", "report", "api", "shell", "cli");
  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("dev.stacktrack");

  private static String[] packages(List<String> rows) {
    return rows.stream().map(row -> "dev.stacktrack." + row + "..").toArray(String[]::new);
  }

  private static void forbid(List<String> users, List<String> used) {
    noClasses()
        .that()
        .resideInAnyPackage(packages(users))
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(packages(used))
        .check(PRODUCT);
  }

  @Test
  void eachPackageImportsOnlyFromRowsAboveIt() {
    classes().should().resideInAnyPackage(packages(ROWS)).check(PRODUCT);
    for (int row = 1; row < ROWS.size(); row++) {
      forbid(ROWS.subList(0, row), ROWS.subList(row, ROWS.size()));
    }
  }

  @Test
  void gdbAndTracingKnowLittleOfEachOther() {
    forbid(List.of("gdb"), List.of("trace"));
    forbid(List.of("report"), List.of("gdb", "target", "tracker"));
    forbid(List.of("tracker"), List.of("gdb"));
  }

  @Test
  void theGraphDoesNoIo() {
    noClasses()
        .that()
        .resideInAPackage("dev.stacktrack.graph")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("java.io..", "java.nio..", "java.sql..")
        .check(PRODUCT);
  }
}
