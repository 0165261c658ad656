import dev.stacktrack.api.Stacktrack;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.trace.Trace;
import java.nio.file.Path;

/** Prints the functions that main could reach, and that a trace doesn't have. */
class NeverRan {
  public static void main(String[] arguments) {
    Trace trace = Stacktrack.readTrace(Path.of(arguments[0]));
    CallGraph graph = Stacktrack.readGraph(Path.of(arguments[1]));
    var ran = trace.functions().stream().map(Function::id).toList();
    var reach = graph.calls().reach(graph.names().find("main"), Direction.CALLEES, GraphView.ANY_DEPTH);
    for (int node : reach.order()) {
      if (!ran.contains(graph.function(node).id())) {
        System.out.println(graph.function(node).label());
      }
    }
  }
}
