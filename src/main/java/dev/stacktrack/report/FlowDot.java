package dev.stacktrack.report;

import dev.stacktrack.base.Printable;
import dev.stacktrack.flow.Diagram;
import dev.stacktrack.flow.Diagram.Node;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.SourceLocation;
import java.io.IOException;
import java.io.Writer;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes a control-flow diagram in DOT, with the attributes of Kayrebt::Extractor. */
public final class FlowDot {
  /** Graphviz refuses a string of 16,384 bytes. */
  private static final int LONGEST_LABEL = 2500;

  private static final int WIDEST_DRAWN = 60;
  private static final int MOST_DRAWN_LINES = 6;
  private static final String RAN = "#1d4ed8";
  private static final String NOT_RUN = "#9aa1a9";

  /** Gives the link of a call to a symbol, if it has one. */
  public interface Links {
    @Nullable String to(String callee);
  }

  private FlowDot() {}

  /** As an entry of a {@code .dump} file. */
  public static void writeEntry(Diagram diagram, Links links, Writer out) throws IOException {
    out.write("Function " + Printable.of(diagram.function().id()) + "\n");
    write(diagram, links, false, out);
    out.write("\n" + "-".repeat(25) + "\n");
  }

  /** With {@code drawn}, long labels are wrapped and cut, and stand whole in the tooltips. */
  public static void write(Diagram diagram, Links links, boolean drawn, Writer out)
      throws IOException {
    Function function = diagram.function();
    SourceLocation place = function.location();
    out.write("digraph " + quote(function.id()) + " {\n");
    out.write(
        "file="
            + quote(place == null ? "" : place.file())
            + ";\nline="
            + (place == null ? 0 : place.line())
            + ";\n");
    out.write("parameters=" + quote(String.join(", ", diagram.parameters())) + ";\n");
    if (drawn) {
      out.write(
          "label="
              + quote(function.id() + (place == null ? "" : "  " + place))
              + "; labelloc=t; fontname=monospace; ranksep=0.25;\n");
      out.write(
          "node [fontname=monospace, fontsize=10, height=0.3, margin=0.03]; edge [fontname=monospace, fontsize=9, arrowsize=0.7];\n");
    }
    for (Node node : diagram.nodes()) {
      out.write(node.number + " " + list(attributes(node, place, links, drawn)) + ";\n");
    }
    for (Node node : diagram.nodes()) {
      for (Diagram.Arrow arrow : node.arrows) {
        Map<String, String> attributes = new LinkedHashMap<>();
        if (!arrow.guard().isEmpty()) {
          attributes.put("label", arrow.guard());
        }
        if (node.ran == Diagram.Ran.NO || arrow.to().ran == Diagram.Ran.NO) {
          attributes.putAll(new TreeMap<>(Map.of("color", NOT_RUN, "fontcolor", NOT_RUN)));
        }
        out.write(
            node.number
                + " -> "
                + arrow.to().number
                + (attributes.isEmpty() ? "" : " " + list(attributes))
                + ";\n");
      }
    }
    out.write("}\n");
  }

  private static Map<String, String> attributes(
      Node node, @Nullable SourceLocation function, Links links, boolean drawn) {
    SourceLocation place =
        node.place != null ? node.place : node.type == Diagram.Type.INIT ? function : null;
    Map<String, String> attributes = new LinkedHashMap<>();
    attributes.put("label", drawn ? wrapped(node.label) : node.label);
    attributes.put(
        "shape",
        switch (node.type) {
          case COND, SWITCH, GOTO, LABEL -> "diamond";
          case RETURN -> "rect";
          case END_OF_FLOW -> "doublecircle";
          default -> "ellipse";
        });
    attributes.put("type", node.type.name().toLowerCase(Locale.ROOT));
    attributes.put("line", Integer.toString(place == null ? 0 : place.line()));
    attributes.put(
        "filename", place != null ? place.file() : function != null ? function.file() : "");
    String url = node.callee == null ? null : links.to(node.callee);
    if (url != null) {
      attributes.put("URL", url);
    }
    if (drawn) {
      attributes.put("tooltip", (place == null ? "" : place + " ") + node.label);
      attributes.put("width", "0.3");
    }
    attributes.putAll(node.style);
    if (node.partlyInRegion) {
      attributes.put("region", "partly");
      attributes.putIfAbsent("peripheries", "2");
    }
    if (node.ran != null) {
      attributes.put(
          "ran",
          node.ran == Diagram.Ran.MAYBE ? "maybe" : Boolean.toString(node.ran == Diagram.Ran.YES));
      attributes.put("color", node.ran == Diagram.Ran.NO ? NOT_RUN : RAN);
      if (node.ran == Diagram.Ran.YES) {
        attributes.put("penwidth", "2.5");
      } else {
        attributes.merge(
            "style",
            node.ran == Diagram.Ran.NO ? "dashed" : "dotted",
            (own, more) -> own + "," + more);
      }
    }
    return attributes;
  }

  private static String list(Map<String, String> attributes) {
    return attributes.entrySet().stream()
        .map(
            each ->
                each.getKey()
                    + "="
                    + (each.getKey().equals("line") && each.getValue().matches("\\d+")
                        ? each.getValue()
                        : quote(each.getValue())))
        .collect(Collectors.joining(", ", "[", "]"));
  }

  private static String wrapped(String label) {
    List<String> lines =
        label
            .lines()
            .flatMap(
                line ->
                    org.apache.commons.text.WordUtils.wrap(line.strip(), WIDEST_DRAWN, "\n", true)
                        .lines())
            .toList();
    return lines.size() <= MOST_DRAWN_LINES
        ? String.join("\n", lines)
        : String.join("\n", lines.subList(0, MOST_DRAWN_LINES - 1)) + "\n...";
  }

  /** Graphviz reads entities in a label, and "\n" as a line's end. */
  private static String quote(String text) {
    String shown = text.length() <= LONGEST_LABEL ? text : text.substring(0, LONGEST_LABEL) + "...";
    return Arrays.stream(
            shown.replaceAll("&(?=#?\\w+;)", "&amp;").replace('\t', ' ').split("\n", -1))
        .map(DotWriter::quote)
        .map(line -> line.substring(1, line.length() - 1))
        .collect(Collectors.joining("\\n", "\"", "\""));
  }
}
