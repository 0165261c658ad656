package dev.stacktrack.report;

import dev.stacktrack.base.Output;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.Tools;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;

/** Has Graphviz lay out a drawing in DOT. */
public final class SvgWriter {
  private SvgWriter() {}

  public static void write(Output.Text drawing, Writer out) throws IOException {
    Path dot = Tools.require("dot", "graphviz").toAbsolutePath();
    try (ScratchFolder scratch = ScratchFolder.create()) {
      try (Writer source = Files.newBufferedWriter(scratch.path().resolve("graph.dot"))) {
        drawing.writeTo(source);
      }
      Tools.output(scratch.path(), dot.toString(), "-Tsvg", "-o", "graph.svg", "graph.dot");
      out.write(Files.readString(scratch.path().resolve("graph.svg")));
    }
  }
}
