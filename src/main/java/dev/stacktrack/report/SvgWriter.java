package dev.stacktrack.report;

import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.Tools;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Has Graphviz lay out what {@link DotWriter} writes. */
public final class SvgWriter {
  private SvgWriter() {}

  public static void write(Trace trace, @Nullable CallGraph overlay, Writer out)
      throws IOException {
    Path dot = Tools.require("dot", "graphviz").toAbsolutePath();
    try (ScratchFolder scratch = ScratchFolder.create()) {
      try (Writer source = Files.newBufferedWriter(scratch.path().resolve("trace.dot"))) {
        DotWriter.write(trace, overlay, source);
      }
      Tools.output(scratch.path(), dot.toString(), "-Tsvg", "-o", "trace.svg", "trace.dot");
      out.write(Files.readString(scratch.path().resolve("trace.svg")));
    }
  }
}
