package dev.stacktrack.trace;

import dev.stacktrack.graph.SourceLocation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Which lines of one function of the source ran, within one function of the image.
 *
 * @param function the id of the image's function
 * @param inlined the name of the function that was inlined there; null for its own lines
 * @param place the lines' file, and the line that declares their function
 * @param ran by each line that has code
 */
public record Lines(
    String function,
    @Nullable String inlined,
    SourceLocation place,
    SortedMap<Integer, Boolean> ran) {
  /** One for each function and place. A line ran if it did in any. */
  public static List<Lines> united(Stream<Lines> all) {
    Map<List<Object>, Lines> sums = new LinkedHashMap<>();
    all.forEach(
        lines -> {
          Lines sum =
              sums.computeIfAbsent(
                  List.of(lines.function, String.valueOf(lines.inlined), lines.place),
                  key -> new Lines(lines.function, lines.inlined, lines.place, new TreeMap<>()));
          lines.ran.forEach((line, ran) -> sum.ran.merge(line, ran, Boolean::logicalOr));
        });
    return List.copyOf(sums.values());
  }

  public List<Integer> those(boolean thatRan) {
    return ran.entrySet().stream()
        .filter(line -> line.getValue() == thatRan)
        .map(Map.Entry::getKey)
        .toList();
  }
}
