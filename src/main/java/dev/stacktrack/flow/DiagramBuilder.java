package dev.stacktrack.flow;

import dev.stacktrack.base.Failure;
import dev.stacktrack.flow.Diagram.Arrow;
import dev.stacktrack.flow.Diagram.Node;
import dev.stacktrack.flow.GimpleDump.Block;
import dev.stacktrack.flow.GimpleDump.Successor;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.image.Demangler;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes a function's diagram from its basic blocks. */
final class DiagramBuilder {
  private static final String EXCEPTION = "[exception]";
  private static final Pattern GOTO = Pattern.compile("goto <bb (\\d{1,9})>.*");
  private static final Pattern LABEL = Pattern.compile("(<[\\w.]+>|[\\w.$]+):(?: \\[.*)?");
  private static final Pattern CASE =
      Pattern.compile("(?:default|case (.+?)): (<[\\w.]+>|[\\w.$]+)");
  private static final Pattern NOTHING =
      Pattern.compile("else|//.*|# (?!\\S+ = PHI).*|# \\.MEM.*|GIMPLE_NOP|.*\\{CLOBBER[\\w()]*};");
  private static final Pattern REMARKS = Pattern.compile(";(?: \\[[^\\[\\]]*+])*+$");

  /** A block, as far as it has been read. */
  private static final class Chain {
    final Block block;
    final Node head = new Node(Diagram.Type.LABEL, "", null, null);
    final List<Integer> gotos = new ArrayList<>();
    Node tail = head;
    String last = "";
    @Nullable String name;

    Chain(Block block) {
      this.block = block;
    }
  }

  private final GimpleDump.Body body;
  private final @Nullable String directory;
  private final Object dump;
  private final List<Node> nodes = new ArrayList<>();
  private final Map<Integer, Chain> chains = new LinkedHashMap<>();
  private final Map<String, Chain> labels = new HashMap<>();
  private final Node end = new Node(Diagram.Type.END_OF_ACTIVITY, "END", null, null);

  private DiagramBuilder(GimpleDump.Body body, @Nullable String directory, Object dump) {
    this.body = body;
    this.directory = directory;
    this.dump = dump;
  }

  /** {@code directory} is where the compiler ran. */
  static Diagram build(GimpleDump.Body body, @Nullable String directory, Object dump) {
    return new DiagramBuilder(body, directory, dump).diagram();
  }

  private Diagram diagram() {
    Node init = new Node(Diagram.Type.INIT, "INIT", null, null);
    nodes.add(init);
    body.blocks().forEach(this::read);
    List<Chain> all = List.copyOf(chains.values());
    init.arrows.add(new Arrow(all.get(0).head, ""));
    for (int i = 0; i < all.size(); i++) {
      connect(all.get(i), i + 1 < all.size() ? all.get(i + 1).block.number() : Successor.EXIT);
    }
    nodes.add(end);
    nodes.forEach(node -> node.arrows.replaceAll(DiagramBuilder::shortened));
    Set<Node> reached = new HashSet<>(List.of(init));
    for (Deque<Node> work = new ArrayDeque<>(reached); !work.isEmpty(); ) {
      work.pop().arrows.stream().map(Arrow::to).filter(reached::add).forEach(work::push);
    }
    nodes.retainAll(reached);
    // Inlined code is from headers as a rule.
    List<SourceLocation> places =
        nodes.stream().map(node -> node.place).filter(Objects::nonNull).toList();
    SourceLocation first =
        places.stream()
            .filter(place -> !place.file().matches("(?s).*\\.h\\w*"))
            .findFirst()
            .or(() -> places.stream().findFirst())
            .orElse(null);
    String symbol = body.symbol();
    return new Diagram(
        new Function(body.name(), symbol, Demangler.sourceName(symbol), null, null, first),
        body.parameters(),
        nodes);
  }

  private void read(Block block) {
    Chain chain = new Chain(block);
    chains.put(block.number(), chain);
    nodes.add(chain.head);
    for (String statement : block.statements()) {
      GimpleText.Placed placed = GimpleText.placed(statement, directory);
      String text = placed.text();
      Matcher jump = GOTO.matcher(text);
      Matcher label = LABEL.matcher(text);
      if (text.matches("(?s)gimple_\\w+ <.*")) {
        throw Failure.at(dump, block.line(), "this dump is raw; make it without -raw");
      } else if (jump.matches()) {
        chain.gotos.add(Integer.valueOf(jump.group(1)));
      } else if (label.matches()) {
        labels.put(label.group(1), chain);
        chain.name = chain.name == null && !text.startsWith("<") ? label.group(1) : chain.name;
      } else if (!NOTHING.matcher(text).matches()) {
        chain.last = readable(text);
        Node node = node(chain.last, placed.place());
        nodes.add(node);
        chain.tail.arrows.add(new Arrow(node, ""));
        chain.tail = node;
      }
    }
  }

  private String readable(String text) {
    if (text.startsWith("__asm__")) {
      // The template is raw, so its quotes don't pair.
      int operands = text.indexOf("\" :", text.lastIndexOf('\n') + 1) + 1;
      int cut = operands > 0 ? operands : text.length() - 1;
      return text.substring(0, cut)
          + GimpleText.cleaned(text.substring(cut), body.variables()).replaceFirst(";$", "");
    }
    return REMARKS.matcher(GimpleText.cleaned(text, body.variables())).replaceFirst("");
  }

  private Node node(String text, @Nullable SourceLocation place) {
    Diagram.Type branch =
        text.startsWith("if (")
            ? Diagram.Type.COND
            : text.startsWith("switch (") || text.matches("eh_dispatch \\d+")
                ? Diagram.Type.SWITCH
                : text.startsWith("goto ") || text.matches("resx \\d+") ? Diagram.Type.GOTO : null;
    if (branch != null) {
      return new Node(branch, "", place, null);
    }
    if (text.startsWith("__asm__")) {
      return new Node(Diagram.Type.ASM, text, place, null);
    }
    if (text.startsWith("# ")) {
      return new Node(
          Diagram.Type.PHI, text.substring(2).replaceAll("\\(\\d+\\)(?=, |>$)", ""), null, null);
    }
    if (text.equals("return") || text.startsWith("return ")) {
      return new Node(Diagram.Type.RETURN, GimpleText.demangled(text), place, null);
    }
    // A call has a space before its parenthesis, unlike VIEW_CONVERT_EXPR<int>(x).
    String masked = GimpleText.masked(text);
    int open = masked.endsWith(")") ? GimpleText.opening(masked, masked.length() - 1) : -1;
    int equals = masked.indexOf(" = ");
    int start = equals >= 0 && equals < open ? equals + " = ".length() : 0;
    if (open <= start || masked.charAt(open - 1) != ' ') {
      return new Node(Diagram.Type.ASSIGN, GimpleText.demangled(text), place, null);
    }
    String target = text.substring(start, open - 1).replaceFirst("^\\*", "");
    boolean direct =
        !body.variables().contains(target)
            && !target.matches("(?s)\\..*|\\d.*|_\\d+|OBJ_TYPE_REF.*");
    return new Node(
        Diagram.Type.CALL,
        GimpleText.demangled(text.substring(0, start) + target + text.substring(open)),
        place,
        direct ? target : null);
  }

  private void connect(Chain chain, int following) {
    List<Arrow> arrows = chain.tail.arrows;
    String text = chain.last;
    if (chain.tail.type == Diagram.Type.COND && chain.gotos.size() == 2) {
      String test = GimpleText.demangled(text.substring("if (".length(), text.length() - 1));
      arrows.add(new Arrow(headOf(chain.gotos.get(0), chain), "[" + test + "]"));
      arrows.add(new Arrow(headOf(chain.gotos.get(1), chain), "[!" + test + "]"));
    } else if (text.startsWith("switch (") && text.contains(") <")) {
      int cases = text.indexOf(") <");
      for (Matcher each = CASE.matcher(text.substring(cases)); each.find(); ) {
        String value = Objects.requireNonNullElse(each.group(1), "default");
        arrows.add(
            new Arrow(
                checked(labels.get(each.group(2)), chain).head,
                "[" + text.substring("switch (".length(), cases) + " == " + value + "]"));
      }
    } else if (chain.block.successors().isEmpty()) {
      Node stop = new Node(Diagram.Type.END_OF_FLOW, "", null, null);
      nodes.add(stop);
      arrows.add(new Arrow(stop, text.startsWith("resx ") ? EXCEPTION : ""));
    } else {
      int plain = chain.gotos.isEmpty() ? following : chain.gotos.get(0);
      for (Successor successor : chain.block.successors()) {
        arrows.add(new Arrow(headOf(successor.block(), chain), guard(chain, successor, plain)));
      }
    }
  }

  /** {@code plain} is the block to which control merely passes on. */
  private String guard(Chain from, Successor to, int plain) {
    if (to.block() == Successor.EXIT) {
      return "";
    }
    boolean passesOn =
        to.flags().contains("(") ? to.flags().contains("FALLTHRU") : to.block() == plain;
    if (from.last.startsWith("eh_dispatch ")) {
      boolean catches =
          !passesOn
              || checked(chains.get(to.block()), from).block.statements().stream()
                  .anyMatch(each -> each.contains("__cxa_begin_catch"));
      return catches ? "[catch]" : "[no handler matches]";
    }
    if (from.last.startsWith("resx ") || to.flags().matches(".*\\bEH\\b.*")) {
      return EXCEPTION;
    }
    if (from.tail.type == Diagram.Type.GOTO || (from.tail.type == Diagram.Type.ASM && !passesOn)) {
      String name = checked(chains.get(to.block()), from).name;
      return name == null ? "[goto]" : "[goto " + name + "]";
    }
    if (passesOn || from.tail.type != Diagram.Type.CALL) {
      return "";
    }
    // GCC's own block between the calls that may longjmp and the places after setjmp.
    Block target = checked(chains.get(to.block()), from).block;
    boolean dispatches =
        Stream.of(from.block, target)
            .flatMap(block -> block.statements().stream())
            .anyMatch(each -> each.contains(".ABNORMAL_DISPATCHER"));
    return dispatches || to.flags().contains("ABNORMAL") ? "[longjmp]" : EXCEPTION;
  }

  private Node headOf(int block, Chain from) {
    return block == Successor.EXIT ? end : checked(chains.get(block), from).head;
  }

  private Chain checked(@Nullable Chain target, Chain from) {
    if (target == null) {
      throw Failure.at(dump, from.block.line(), "this block leads to one that isn't there");
    }
    return target;
  }

  /** Past the diamonds that only pass control on. One of an empty loop stays. */
  private static Arrow shortened(Arrow first) {
    Arrow arrow = first;
    Set<Node> passed = new HashSet<>();
    while ((arrow.to().type == Diagram.Type.LABEL || arrow.to().type == Diagram.Type.GOTO)
        && arrow.to().arrows.size() == 1
        && passed.add(arrow.to())) {
      Arrow next = arrow.to().arrows.get(0);
      arrow = new Arrow(next.to(), arrow.guard().isEmpty() ? next.guard() : arrow.guard());
    }
    return arrow;
  }
}
