package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Image;
import java.util.BitSet;
import java.util.List;

/** Finds the functions at which recording starts. */
public final class Roots {

  private Roots() {}

  public static List<Function> named(
      String name, Image image, CallGraph graph, boolean withModules) {
    BitSet named =
        graph
            .names()
            .require(
                name,
                image.module()
                    + (withModules ? ", with what it has loaded and initialised by now," : ""));
    List<Function> found = graph.whole().sorted(named).stream().map(graph::function).toList();

    List<Function> defined = found.stream().filter(function -> function.address() != null).toList();
    if (defined.isEmpty()) {
      throw new Failure(
          "%s is a library's function; name the library with --libs, or give a --root that %s defines, such as %s"
              .formatted(
                  name,
                  image.module(),
                  graph.calls().neighbours(named, Direction.CALLERS).stream()
                      .mapToObj(node -> graph.function(node).id())
                      .sorted()
                      .findFirst()
                      .orElse("main")));
    }
    return defined;
  }

  /** Whether a kernel frees the function once it has booted. */
  public static boolean runsAtBootOnly(Function function, Image image) {
    Address address = function.address();
    return address != null
        && image.isKernel()
        && image.module().equals(function.module())
        && image
            .elf()
            .section(".init.text")
            .filter(init -> address.isWithin(init.address(), init.size()))
            .isPresent();
  }
}
