package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.SourceLocation;
import org.jspecify.annotations.Nullable;

/**
 * A row of DWARF's line table. Several may have one address, and then the last is the
 * instruction's.
 *
 * @param isStatement whether a statement of that line begins there
 * @param inlined the name of the inlined function that has the line; null for the function's own
 * @param declared the line's file, and the line that declares its function
 */
public record LineRow(
    Address address,
    int line,
    boolean isStatement,
    @Nullable String inlined,
    SourceLocation declared) {
  public LineRow at(Address place) {
    return new LineRow(place, line, isStatement, inlined, declared);
  }
}
