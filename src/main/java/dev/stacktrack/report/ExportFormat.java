package dev.stacktrack.report;

import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.trace.Trace;
import java.io.IOException;
import java.io.Writer;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** The formats of {@code export}. */
public enum ExportFormat {
  DOT,
  SVG,
  PERFETTO,
  CALLGRIND,
  FOLDED,
  TREE,
  LCOV;

  public boolean takesOverlay() {
    return this == DOT || this == SVG;
  }

  /** Whether it needs each call, which a trace of edges lacks. */
  public boolean needsCalls() {
    return this == PERFETTO || this == CALLGRIND || this == FOLDED;
  }

  public void write(Trace trace, @Nullable CallGraph overlay, SourceText sources, Writer out)
      throws IOException {
    switch (this) {
      case DOT -> DotWriter.write(trace, overlay, out);
      case SVG -> SvgWriter.write(source -> DotWriter.write(trace, overlay, source), out);
      case PERFETTO -> PerfettoWriter.write(trace, out);
      case CALLGRIND -> CallgrindWriter.write(trace, out);
      case FOLDED -> FoldedWriter.write(trace, out);
      case LCOV -> LcovWriter.write(trace, sources, out);
      case TREE -> TreeWriter.write(trace, out);
    }
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
