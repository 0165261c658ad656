package dev.stacktrack.graph;

import static org.assertj.core.api.Assertions.assertThat;

import dev.stacktrack.testing.Graphs;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PathsTest {
  private static List<List<Integer>> all(Paths paths, int limit) {
    return Stream.generate(paths::next)
        .takeWhile(Optional::isPresent)
        .map(Optional::get)
        .limit(limit)
        .toList();
  }

  private static BitSet set(CallGraph graph, String name) {
    return graph.names().require(name, "the graph");
  }

  private static void simplePaths(GraphView view, List<Integer> path, List<List<Integer>> found) {
    found.add(List.copyOf(path));
    for (Link link : view.links(path.get(path.size() - 1), Direction.CALLEES)) {
      if (!path.contains(link.node())) {
        path.add(link.node());
        simplePaths(view, path, found);
        path.remove(path.size() - 1);
      }
    }
  }

  private static Map.Entry<PathPattern, String> randomPattern(Random random, int depth) {
    int kind = depth == 0 ? 0 : random.nextInt(5);
    if (kind == 0) {
      BitSet set = BitSet.valueOf(new long[] {random.nextInt(127) + 1});
      return Map.entry(
          PathPattern.of(set), set.toString().replaceAll("\\D", "").replaceAll(".+", "[$0]"));
    }
    var a = randomPattern(random, depth - 1);
    var b = randomPattern(random, depth - 1);
    return kind == 1
        ? Map.entry(a.getKey().repeated(), "(" + a.getValue() + ")*")
        : kind == 2
            ? Map.entry(a.getKey().or(b.getKey()), "(" + a.getValue() + "|" + b.getValue() + ")")
            : Map.entry(a.getKey().then(b.getKey()), a.getValue() + b.getValue());
  }

  @Test
  void chainsAreThoseThatBruteForceAndJavasRegularExpressionsFind() {
    Random random = new Random(1);
    int compared = 0;
    for (int round = 0; round < 500; round++) {
      CallGraph graph = Graphs.of("0 1 2 3 4 5 6");
      for (int edge = 0; edge < 15; edge++) {
        graph.link(random.nextInt(7), random.nextInt(7), EdgeKind.DIRECT);
      }
      var pattern = randomPattern(random, 3);
      List<List<Integer>> expected = new ArrayList<>();
      for (int start = 0; start < 7; start++) {
        simplePaths(graph.calls(), new ArrayList<>(List.of(start)), expected);
      }
      expected.removeIf(path -> !path.toString().replaceAll("\\D", "").matches(pattern.getValue()));
      List<List<Integer>> found =
          all(new Paths(graph.calls(), pattern.getKey()), Integer.MAX_VALUE);
      assertThat(found).as(pattern.getValue()).containsExactlyInAnyOrderElementsOf(expected);
      assertThat(found.stream().map(List::size).toList()).isSorted();
      compared += expected.size();
    }
    assertThat(compared).isGreaterThan(3000);
  }

  @Test
  void aDeadEndWithCountlessWaysRoundIsLeftAtOnce() {
    CallGraph graph =
        Graphs.of(
            "from>gate gate>to gate>0 "
                + IntStream.range(1, 60)
                    .mapToObj(Integer::toString)
                    .collect(Collectors.joining(" ")));
    for (int a = 3; a < graph.size(); a++) {
      for (int b = 1; b < graph.size(); b++) {
        graph.link(a, b == 2 ? 1 : b, EdgeKind.DIRECT);
      }
    }
    assertThat(all(Paths.between(graph.calls(), set(graph, "from"), set(graph, "to")), 10))
        .containsExactly(List.of(0, 1, 2));
  }

  @Test
  void rootsAreTheUncalledAndOneOfEachCycleThatTheyMiss() {
    CallGraph graph = Graphs.of("a>b b>a z>a main>c x>y y>x y>c self>self");
    assertThat(graph.calls().roots())
        .map(node -> graph.function(node).id())
        .containsExactly("main", "self", "x", "z");
  }
}
