package dev.stacktrack.target;

import dev.stacktrack.graph.Function;
import dev.stacktrack.image.LineRow;
import dev.stacktrack.trace.Values;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads what DWARF describes in a stopped target. */
public interface Inspector {
  /** At a function's first instruction; null if its types are unknown. */
  @Nullable Values arguments(Callee callee);

  /** Just after it has returned; null for void. */
  @Nullable String result(Callee callee);

  /** A function's rows of the line table, at run-time addresses. This needs no live target. */
  List<LineRow> lines(Function function);
}
