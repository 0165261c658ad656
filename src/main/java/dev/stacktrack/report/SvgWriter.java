package dev.stacktrack.report;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.base.Tools;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Has Graphviz lay out drawings in DOT. */
public final class SvgWriter {
  private SvgWriter() {}

  public static void write(Output.Text drawing, Writer out) throws IOException {
    out.write(drawAll(List.of(drawing)).get(0));
  }

  static List<String> drawAll(List<Output.Text> drawings) {
    List<String> command =
        new ArrayList<>(
            List.of(Tools.require("dot", "graphviz").toAbsolutePath().toString(), "-Tsvg", "-O"));
    try (ScratchFolder scratch = ScratchFolder.create()) {
      for (int i = 0; i < drawings.size(); i++) {
        command.add(i + ".dot");
        try (Writer source = Files.newBufferedWriter(scratch.path().resolve(i + ".dot"))) {
          drawings.get(i).writeTo(source);
        } catch (IOException e) {
          throw Failure.of("write in", scratch.path(), e);
        }
      }
      Tools.output(scratch.path(), command.toArray(String[]::new));
      return IntStream.range(0, drawings.size())
          .mapToObj(i -> TextFile.read(scratch.path().resolve(i + ".dot.svg")))
          .toList();
    }
  }
}
