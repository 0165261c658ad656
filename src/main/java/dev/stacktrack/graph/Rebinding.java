package dev.stacktrack.graph;

import java.util.ArrayList;
import java.util.List;

/** Restates a graph, such as a table of bare names, in terms of an image's own functions. */
public final class Rebinding {
  private Rebinding() {}

  /**
   * Gives the table's edges between the image's functions. What the image lacks stays as it is. A
   * name that fits several functions stands for those that have the edge in the image, or else for
   * all of them.
   */
  public static CallGraph of(CallGraph table, CallGraph image) {
    CallGraph bound = new CallGraph();
    List<List<Integer>> inImage = new ArrayList<>();
    List<List<Integer>> inBound = new ArrayList<>();
    for (int node = 0; node < table.size(); node++) {
      List<Integer> matches = image.names().matching(table.function(node));
      List<Integer> numbers = new ArrayList<>();
      for (Function function :
          matches.isEmpty()
              ? List.of(table.function(node))
              : matches.stream().map(image::function).toList()) {
        int number = table.isExternal(node) ? bound.add(function) : bound.define(function);
        bound.addPointerSites(number, table.pointerSites(node));
        numbers.add(number);
      }
      for (int i = 0; i < matches.size(); i++) {
        bound.setAliases(numbers.get(i), image.aliases(matches.get(i)));
      }
      inImage.add(matches);
      inBound.add(numbers);
    }
    for (int node = 0; node < table.size(); node++) {
      for (Link link : table.links(node, Direction.CALLEES)) {
        List<Integer> callers = inImage.get(node);
        List<Integer> callees = inImage.get(link.node());
        boolean confirmed =
            callers.stream().anyMatch(a -> callees.stream().anyMatch(b -> image.calls(a, b)));
        for (int a = 0; a < inBound.get(node).size(); a++) {
          for (int b = 0; b < inBound.get(link.node()).size(); b++) {
            if (!confirmed || image.calls(callers.get(a), callees.get(b))) {
              bound.link(inBound.get(node).get(a), inBound.get(link.node()).get(b), link.kind());
            }
          }
        }
      }
    }
    return bound;
  }
}
