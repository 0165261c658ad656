package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.trace.Lines;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.stream.Collectors;

/**
 * Writes a trace's lines as <a href="https://manpages.debian.org/geninfo">lcov's tracefile</a>. A
 * line's count is 1 or 0, as its breakpoint goes with the first hit.
 */
final class LcovWriter {
  private LcovWriter() {}

  static void write(Trace trace, SourceText sources, Writer out) throws IOException {
    Map<String, List<Lines>> byFile = new TreeMap<>();
    for (Lines lines : trace.lines()) {
      String path =
          sources
              .find(lines.place())
              .map(file -> file.toAbsolutePath().normalize().toString())
              .orElse(lines.place().path());
      byFile.computeIfAbsent(path, fresh -> new ArrayList<>()).add(lines);
    }
    Map<String, Long> calls =
        trace.calls().stream()
            .collect(Collectors.groupingBy(call -> call.function().id(), Collectors.counting()));
    for (Map.Entry<String, List<Lines>> file : byFile.entrySet()) {
      out.write("TN:\nSF:" + Printable.of(file.getKey()) + "\n");
      functions(file.getValue(), calls, out);
      Map<Integer, Boolean> all = new TreeMap<>();
      file.getValue()
          .forEach(
              lines ->
                  lines.ran().forEach((line, ran) -> all.merge(line, ran, Boolean::logicalOr)));
      for (Map.Entry<Integer, Boolean> line : all.entrySet()) {
        out.write("DA:" + line.getKey() + "," + (line.getValue() ? 1 : 0) + "\n");
      }
      out.write(
          "LF:"
              + all.size()
              + "\nLH:"
              + Collections.frequency(all.values(), true)
              + "\nend_of_record\n");
    }
  }

  private static void functions(List<Lines> ofFile, Map<String, Long> calls, Writer out)
      throws IOException {
    Map<String, Long> counts = new LinkedHashMap<>();
    for (Lines lines : ofFile) {
      String name =
          Printable.of(Objects.requireNonNullElse(lines.inlined(), lines.function()))
              .replace(',', ';');
      if (lines.place().line() > 0) {
        if (!counts.containsKey(name)) {
          out.write("FN:" + lines.place().line() + "," + name + "\n");
        }
        long called = lines.inlined() == null ? calls.getOrDefault(lines.function(), 0L) : 0;
        counts.merge(name, Math.max(called, lines.ran().containsValue(true) ? 1 : 0), Math::max);
      }
    }
    for (Map.Entry<String, Long> count : counts.entrySet()) {
      out.write("FNDA:" + count.getValue() + "," + count.getKey() + "\n");
    }
    out.write(
        "FNF:"
            + counts.size()
            + "\nFNH:"
            + (counts.size() - Collections.frequency(counts.values(), 0L))
            + "\n");
  }
}
