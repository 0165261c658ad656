package dev.stacktrack.flow;

import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The control flow of one function, a node for each statement. The first node is where it starts.
 */
public final class Diagram {
  /** The kinds of node, which Kayrebt's files name in lower case. */
  public enum Type {
    INIT,
    ASSIGN,
    CALL,
    ASM,
    PHI,
    COND,
    SWITCH,
    GOTO,
    LABEL,
    RETURN,
    END_OF_ACTIVITY,
    /** After a call that doesn't return, or an exception that leaves the function. */
    END_OF_FLOW
  }

  /** What a trace tells of a node. */
  public enum Ran {
    YES,
    NO,
    /** Its line ran, but has several branches. */
    MAYBE
  }

  /** {@code guard} is empty for control that merely passes on. */
  public record Arrow(Node to, String guard) {}

  /** A statement. */
  public static final class Node {
    public final Type type;
    public final String label;
    public final @Nullable SourceLocation place;

    /** For a direct call, the symbol. */
    public final @Nullable String callee;

    public final List<Arrow> arrows = new ArrayList<>(2);

    /** Its index among the diagram's nodes. */
    public int number;

    /** The attributes of its category. */
    public Map<String, String> style = Map.of();

    /** Whether it is reached both within its region and outside. */
    public boolean partlyInRegion;

    public @Nullable Ran ran;

    Node(Type type, String label, @Nullable SourceLocation place, @Nullable String callee) {
      this.type = type;
      this.label = label;
      this.place = place;
      this.callee = callee;
    }
  }

  private final List<String> parameters;
  private final List<Node> nodes;
  private Function function;

  /** The function's id is the name that GCC shows. */
  Diagram(Function function, List<String> parameters, List<Node> nodes) {
    this.function = function;
    this.parameters = parameters;
    this.nodes = nodes;
    for (int i = 0; i < nodes.size(); i++) {
      nodes.get(i).number = i;
    }
  }

  public Function function() {
    return function;
  }

  void describe(Function better) {
    function = better;
  }

  public List<String> parameters() {
    return parameters;
  }

  public List<Node> nodes() {
    return nodes;
  }

  /** By its symbol or source name, with or without its clone's suffix, parameters and scope. */
  public boolean isNamed(String word) {
    String bare = GimpleText.bare(function.symbol());
    return List.of(function.id(), function.symbol(), function.name(), bare).contains(word)
        || Stream.of(bare, function.id(), function.id().replaceFirst("<.*>$", ""))
            .anyMatch(name -> ("::" + name).endsWith("::" + word));
  }
}
