package dev.stacktrack.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.load.Inputs;
import dev.stacktrack.testing.Workspace;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;

class ReferenceTest {
  @Test
  void theCommandReferenceIsUpToDate() {
    assertThat(Workspace.PROJECT.resolve("docs/commands.md"))
        .as("run scripts/reference")
        .content(UTF_8)
        .isEqualTo(Reference.markdown());
  }

  @Test
  void everyLinkInTheManualLeadsToAFileAndAHeading() throws IOException {
    List<Path> pages = new ArrayList<>(Inputs.matching(Workspace.PROJECT.resolve("docs/*.md")));
    pages.add(Workspace.PROJECT.resolve("README.md"));
    int links = 0;
    for (Path page : pages) {
      for (Matcher link =
              Pattern.compile("]\\(([\\w./-]*)(?:#([\\w-]+))?\\)").matcher(Files.readString(page));
          link.find();
          links++) {
        Path target = link.group(1).isEmpty() ? page : page.resolveSibling(link.group(1));
        assertThat(target).as("%s in %s", link.group(), page).exists();
        if (link.group(2) != null) {
          assertThat(Files.readAllLines(target))
              .filteredOn(line -> line.startsWith("#"))
              .map(
                  line ->
                      line.replaceAll("^#+ |[^\\w -]", "")
                          .replace(' ', '-')
                          .toLowerCase(Locale.ROOT))
              .as("%s in %s", link.group(), page)
              .contains(link.group(2));
        }
      }
    }
    assertThat(links).isGreaterThan(30);
  }
}
