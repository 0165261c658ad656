package dev.stacktrack.report;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Resources;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayDeque;
import java.util.Base64;
import java.util.Deque;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Writes the viewer as one HTML file that needs no server and no network. Its modules stay modules:
 * an import map gives each one a {@code data:} address, so there is no bundler.
 */
public final class ViewerPage {
  private static final String FOLDER = "dev/stacktrack/report/viewer/";
  private static final String D3 = "META-INF/resources/webjars/d3/7.9.0/dist/d3.min.js";
  private static final Pattern SLOT = Pattern.compile("/\\*\\{(\\w+)}\\*/");
  private static final Pattern IMPORT = Pattern.compile("from \"\\./([\\w-]+\\.js)\"");

  private ViewerPage() {}

  public static void write(Scene scene, SourceText sources, FlowFolder diagrams, Writer out)
      throws IOException {
    Map<String, String> parts =
        Map.of(
            "page", Resources.text(FOLDER + "page.css"),
            "drawing", Resources.text(FOLDER + "drawing.css"),
            "d3", Resources.text(D3),
            "modules", importMap(),
            // With no "<" in it, no name can end the element or open a comment.
            "data", PageData.of(scene, sources, diagrams).replace("<", "\\u003c"));
    String template = Resources.text(FOLDER + "page.html");
    int at = 0;
    for (Matcher slot = SLOT.matcher(template); slot.find(); at = slot.end()) {
      out.append(template, at, slot.start()).append(requireNonNull(parts.get(slot.group(1))));
    }
    out.append(template, at, template.length());
  }

  private static String importMap() {
    Map<String, String> entries = new TreeMap<>();
    Deque<String> work = new ArrayDeque<>(List.of("main.js"));
    while (!work.isEmpty()) {
      String name = work.pop();
      if (!entries.containsKey(name)) {
        String code = Resources.text(FOLDER + name);
        IMPORT.matcher(code).results().forEach(found -> work.push(found.group(1)));
        byte[] linked =
            (IMPORT.matcher(code).replaceAll("from \"$1\"") + "//# sourceURL=" + name)
                .getBytes(UTF_8);
        entries.put(
            name,
            "\""
                + name
                + "\": \"data:text/javascript;base64,"
                + Base64.getEncoder().encodeToString(linked)
                + "\"");
      }
    }
    return "{\"imports\": {\n" + String.join(",\n", entries.values()) + "}}";
  }
}
