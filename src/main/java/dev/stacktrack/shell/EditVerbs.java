package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.EdgeKind;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Link;
import dev.stacktrack.graph.Names;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.UnitTables;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;

/** The commands that add to the graph by hand, and that keep it. */
final class EditVerbs {
  private final Shell shell;
  private final Workbench bench;
  private final Path database;

  EditVerbs(Shell shell, Path database) {
    this.shell = shell;
    this.bench = shell.bench;
    this.database = database;
  }

  List<Verb> verbs() {
    return List.of(
        new Verb("node [--external] NAME [FILE]", "Add a function.", this::node),
        new Verb(
            "edge CALLER CALLEE [call|ref]",
            "Add a call or a reference. The caller must exist.",
            this::edge),
        new Verb(
            "save [FILE]",
            "Write the filtered graph and its labels as commands.",
            line -> shell.write(line, this::save)),
        new Verb(
            "commit [--drop]",
            "Keep what node and edge added in the database; or drop all that was kept there so.",
            this::commit));
  }

  private void node(Line line) {
    boolean external = line.has("--external");
    if (external && line.size() > 1) {
      throw new Failure("an external function has no file");
    }
    Function function = Unit.functionNamed(name(line, 0));
    bench.addNode(
        line.size() > 1 ? function.at(new SourceLocation(null, line.word(1), 0)) : function,
        external);
  }

  private void edge(Line line) {
    String kind = line.size() > 2 ? line.word(2) : "call";
    if (!kind.equals("call") && !kind.equals("ref")) {
      throw new Failure("an edge is a call or a ref, not " + kind);
    }
    Names names = bench.graph().names();
    int caller = names.requireOne(name(line, 0), "the graph");
    if (bench.graph().isExternal(caller)) {
      throw new Failure(line.word(0) + " is external; define it first, with node " + line.word(0));
    }
    String callee = name(line, 1);
    boolean known = !names.find(callee).isEmpty();
    bench.addEdge(
        caller,
        known
            ? names.requireOne(callee, "the graph")
            : bench.addNode(Unit.functionNamed(callee), true),
        kind.equals("call"));
    if (!known) {
      shell.messages.say("note: " + callee + " is new, and external until node defines it");
    }
  }

  private static String name(Line line, int index) {
    if (line.word(index).isBlank()) {
      throw new Failure("a function needs a name");
    }
    return line.word(index);
  }

  private void save(Writer out) throws IOException {
    CallGraph graph = bench.graph();
    GraphView view = bench.view().withReferences(true);
    IntFunction<String> id = node -> Line.quoted(Printable.of(graph.function(node).id()));
    List<Integer> nodes = view.sorted();
    for (int node : nodes) {
      SourceLocation location = graph.isExternal(node) ? null : graph.function(node).location();
      out.write("node " + (graph.isExternal(node) ? "--external " : "") + id.apply(node));
      out.write(location == null ? "\n" : " " + Line.quoted(Printable.of(location.file())) + "\n");
    }
    for (Map.Entry<String, BitSet> label : bench.labels().entrySet()) {
      for (int node : view.only(label.getValue()).sorted()) {
        out.write("label " + label.getKey() + " " + id.apply(node) + "\n");
      }
    }
    for (int node : nodes) {
      for (Link link :
          graph.isExternal(node) ? List.<Link>of() : view.links(node, Direction.CALLEES)) {
        out.write("edge " + id.apply(node) + " " + id.apply(link.node()));
        out.write(link.kind() == EdgeKind.REFERENCE ? " ref\n" : " call\n");
      }
    }
  }

  private void commit(Line line) {
    if (!line.has("--drop") && bench.byHand().isEmpty()) {
      throw new Failure("there is nothing to keep; node and edge add what commit keeps");
    }
    Database.change(
        database,
        open -> {
          UnitTables tables = new UnitTables(open);
          open.inTransaction(
              () -> {
                if (line.has("--drop")) {
                  tables.remove(Workbench.byHandPath());
                  tables.add(List.of(), shell.messages);
                } else {
                  tables.extend(bench.byHand(), shell.messages);
                }
              });
          return true;
        });
    shell.messages.say(
        database + (line.has("--drop") ? " holds nothing" : " holds what was") + " made by hand");
  }
}
