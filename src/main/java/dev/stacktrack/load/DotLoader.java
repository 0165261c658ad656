package dev.stacktrack.load;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.graph.SourceLocation;
import dev.stacktrack.store.Unit;
import dev.stacktrack.store.Unit.Entry;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads the nodes and edges of a <a href="https://graphviz.org/doc/info/lang.html">DOT</a> file,
 * such as egypt's or our own. A dotted edge is a reference, and a cluster's label is its functions'
 * file.
 */
final class DotLoader {
  /** A name, or else punctuation; {@code text} is empty at the end of the file. */
  private record Token(String text, boolean isName, boolean quoted, int at) {
    boolean is(String mark) {
      return !quoted && text.equalsIgnoreCase(mark);
    }
  }

  /** What is between braces. */
  private static final class Scope {
    final List<String> members = new ArrayList<>();
    final List<List<String>> chain = new ArrayList<>();
    boolean isCluster;
    String edgeStyle = "";
    @Nullable String label;
  }

  private final Input input;
  private final Unit unit;
  private final String text;
  private final Deque<Scope> scopes = new ArrayDeque<>();
  private int at;
  private Token next;
  private boolean isCallGraph;

  private DotLoader(Input input, Unit unit) {
    this.input = input;
    this.unit = unit;
    this.text = input.text();
    this.next = scan();
  }

  static void load(Input input, Unit unit) {
    DotLoader loader = new DotLoader(input, unit);
    while (!loader.next.text.isEmpty() || loader.next.quoted) {
      loader.graph();
    }
  }

  private void graph() {
    accept("strict");
    if (!accept("digraph")) {
      throw wrong(
          next.is("graph")
              ? "a graph has no directions; a call graph is a digraph"
              : "expected digraph");
    }
    isCallGraph = next.isName && name().equals("callgraph");
    expect("{");
    scopes.push(new Scope());
    while (!scopes.isEmpty()) {
      step(scopes.element());
    }
  }

  /** Reads a statement, or as much of one as comes before the next brace. */
  private void step(Scope scope) {
    if (scope.chain.isEmpty() && accept("}")) {
      close(scope);
    } else if (next.is("subgraph") || next.is("{")) {
      Scope inner = new Scope();
      inner.isCluster = accept("subgraph") && next.isName && name().startsWith("cluster");
      inner.edgeStyle = scope.edgeStyle;
      expect("{");
      scopes.push(inner);
    } else if (next.is("node") || next.is("graph") || next.is("edge")) {
      Token kind = take();
      Map<String, String> attributes = attributes();
      scope.edgeStyle =
          kind.is("edge") ? attributes.getOrDefault("style", scope.edgeStyle) : scope.edgeStyle;
      scope.label = kind.is("graph") ? attributes.getOrDefault("label", scope.label) : scope.label;
    } else if (!scope.chain.isEmpty() || !accept(";")) {
      String name = name();
      if (scope.chain.isEmpty() && accept("=")) {
        String value = name();
        scope.label = name.equals("label") ? value : scope.label;
        return;
      }
      while (accept(":")) {
        name();
      }
      if (name.isEmpty()) {
        throw wrong("a node has an empty name");
      }
      unit.named(name);
      scope.members.add(name);
      operand(scope, List.of(name));
    }
  }

  private void close(Scope scope) {
    scopes.pop();
    if (scope.isCluster && scope.label != null) {
      scope.members.forEach(
          name -> unit.named(name).locate(new SourceLocation(null, scope.label, 0)));
    }
    if (!scopes.isEmpty()) {
      operand(scopes.element(), scope.members);
    }
  }

  private void operand(Scope scope, List<String> names) {
    scope.chain.add(names);
    if (accept("->")) {
      return;
    }
    String style = attributes().getOrDefault("style", scope.edgeStyle);
    for (int i = 1; i < scope.chain.size(); i++) {
      for (String caller : scope.chain.get(i - 1)) {
        for (String callee : scope.chain.get(i)) {
          edge(unit.named(caller), unit.named(callee), style);
        }
      }
    }
    scope.chain.clear();
    accept(",");
  }

  private void edge(Entry caller, Entry callee, String style) {
    if (style.equals("dotted")) {
      unit.reference(caller, callee, null);
    } else {
      unit.site(
          caller,
          callee,
          isCallGraph && style.equals("dashed") ? Unit.SiteKind.OBSERVED : Unit.SiteKind.DIRECT);
    }
  }

  private Map<String, String> attributes() {
    Map<String, String> attributes = new HashMap<>();
    while (accept("[")) {
      while (!accept("]")) {
        String key = name();
        attributes.put(key, accept("=") ? name() : "true");
        if (!accept(",")) {
          accept(";");
        }
      }
    }
    return attributes;
  }

  private String name() {
    if (!next.isName) {
      throw wrong("expected a name");
    }
    StringBuilder name = new StringBuilder(take().text);
    while (accept("+")) {
      name.append(take().text);
    }
    return name.toString();
  }

  private void expect(String mark) {
    if (!accept(mark)) {
      throw wrong("expected " + mark);
    }
  }

  private boolean accept(String mark) {
    boolean found = next.is(mark);
    if (found) {
      take();
    }
    return found;
  }

  private Token take() {
    Token taken = next;
    next = scan();
    return taken;
  }

  private Token scan() {
    skipSpace();
    int start = at;
    if (at >= text.length()) {
      return new Token("", false, false, Math.max(0, text.length() - 1));
    }
    if (text.charAt(at) == '"') {
      return quoted();
    }
    if (text.charAt(at) == '<') {
      int depth = 0;
      do {
        depth += text.charAt(at) == '<' ? 1 : text.charAt(at) == '>' ? -1 : 0;
      } while (++at < text.length() && depth > 0);
      return new Token(text.substring(start, at), true, true, start);
    }
    at +=
        text.startsWith("->", at) || text.startsWith("--", at) ? 0 : text.charAt(at) == '-' ? 1 : 0;
    while (at < text.length()
        && (Character.isLetterOrDigit(text.charAt(at))
            || "_.$".indexOf(text.charAt(at)) >= 0
            || text.charAt(at) > 127)) {
      at++;
    }
    boolean isName = at > start;
    at += isName ? 0 : text.charAt(at) == '-' ? 2 : 1;
    return new Token(text.substring(start, at), isName, false, start);
  }

  private Token quoted() {
    int start = at++;
    StringBuilder name = new StringBuilder();
    for (; at < text.length() && text.charAt(at) != '"'; at++) {
      boolean escapes =
          text.charAt(at) == '\\'
              && at + 1 < text.length()
              && "\"\\\n".indexOf(text.charAt(at + 1)) >= 0;
      at += escapes ? 1 : 0;
      name.append(escapes && text.charAt(at) == '\n' ? "" : text.charAt(at));
    }
    if (at++ >= text.length()) {
      throw input.wrong(TextFile.lineAt(text, start), "a quoted name is not closed");
    }
    return new Token(name.toString(), true, true, start);
  }

  private void skipSpace() {
    while (at < text.length()) {
      boolean isBlock = text.startsWith("/*", at);
      if (isBlock || text.startsWith("//", at) || text.charAt(at) == '#') {
        int end = text.indexOf(isBlock ? "*/" : "\n", at + (isBlock ? 2 : 1));
        at = end < 0 ? text.length() : end + (isBlock ? 2 : 1);
      } else if (Character.isWhitespace(text.charAt(at))
          || Character.isSpaceChar(text.charAt(at))) {
        at++;
      } else {
        return;
      }
    }
  }

  private Failure wrong(String problem) {
    boolean ended = next.text.isEmpty() && !next.quoted;
    return input.wrong(
        TextFile.lineAt(text, next.at),
        ended
            ? "the file ends before its graph does"
            : problem + ", at " + next.text.substring(0, Math.min(next.text.length(), 40)));
  }
}
