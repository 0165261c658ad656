package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.Function;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.graph.Names;
import dev.stacktrack.graph.PathPattern;
import java.util.BitSet;
import java.util.List;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.regex.PatternSyntaxException;

/**
 * Reads and evaluates vrc's selectors, and its patterns of them. Outside brackets a word names a
 * function, and inside them a label.
 */
final class Selectors {
  private static final int DEEPEST = 100;
  private static final String ANY_CHAIN = "...";

  private final String text;
  private final Workbench bench;
  private final GraphView among;
  private final Consumer<String> whenMissing;
  private int at;
  private int depth;

  /**
   * Reads nothing yet.
   *
   * @param among the functions from which all but a name selects
   * @param whenMissing hears why a name selects nothing, and may throw
   */
  Selectors(String text, Workbench bench, GraphView among, Consumer<String> whenMissing) {
    this.among = among;
    this.text = text;
    this.bench = bench;
    this.whenMissing = whenMissing;
  }

  /** All that any of a row of selectors selects. */
  BitSet functions() {
    BitSet all = new BitSet();
    do {
      all.or(selector(false));
    } while (accept(",") || peek() != 0);
    return all;
  }

  PathPattern pattern() {
    PathPattern pattern = alternatives();
    if (peek() != 0) {
      throw wrong("expected a selector");
    }
    return pattern;
  }

  private PathPattern alternatives() {
    enter();
    PathPattern pattern = sequence();
    while (accept("|")) {
      pattern = pattern.or(sequence());
    }
    depth--;
    return pattern;
  }

  private PathPattern sequence() {
    PathPattern pattern = step();
    while (peek() != 0 && peek() != '|' && peek() != ')') {
      pattern = pattern.then(step());
    }
    return pattern;
  }

  private PathPattern step() {
    if (accept(ANY_CHAIN)) {
      return PathPattern.of(everything()).repeated();
    }
    PathPattern step;
    if (accept("(")) {
      step = alternatives();
      expect(")");
    } else {
      step = PathPattern.of(selector(false));
    }
    return accept("*") ? step.repeated() : step;
  }

  /** "!" binds closer than the suffixes do. */
  private BitSet selector(boolean inBrackets) {
    boolean negated = accept("!");
    BitSet set = atom(inBrackets);
    if (negated) {
      set = among.without(set).nodes();
    }
    while (accept(":")) {
      int start = at;
      while (at < text.length()
          && (Character.isLetter(text.charAt(at)) || text.charAt(at) == '_')) {
        at++;
      }
      set =
          switch (text.substring(start, at)) {
            case "callers" -> bench.view().neighbours(set, Direction.CALLERS);
            case "callees" -> bench.view().withExternals(false).neighbours(set, Direction.CALLEES);
            case "all_callers" -> transitive(bench.graph(), set, Direction.CALLERS);
            case "all_callees" -> transitive(bench.graph(), set, Direction.CALLEES);
            default -> {
              at = start;
              throw wrong("expected callers, callees, all_callers or all_callees");
            }
          };
    }
    return set;
  }

  /** As in vrc: with the functions themselves, through references too, and whatever the filters. */
  static BitSet transitive(CallGraph graph, BitSet functions, Direction direction) {
    return graph.whole().reach(functions, direction, GraphView.ANY_DEPTH).nodes();
  }

  private BitSet atom(boolean inBrackets) {
    if (accept("[")) {
      enter();
      BitSet any = new BitSet();
      do {
        BitSet all = selector(true);
        while (accept(",")) {
          all.and(selector(true));
        }
        any.or(all);
      } while (accept("|"));
      expect("]");
      depth--;
      return any;
    }
    if (peek() == '"') {
      return named(delimited('"').replaceAll("\\\\(.)", "$1"));
    }
    if (peek() == '/') {
      return matching(delimited('/'));
    }
    String word = word();
    if (word.isEmpty() && !inBrackets) {
      throw wrong("expected a function or a selector");
    }
    return word.isEmpty() ? everything() : inBrackets ? labelled(word) : named(word);
  }

  /** An id such as {@code f@dir/a-b.c} is one word, and so is {@code ns::f}. */
  private String word() {
    int start = at;
    boolean marked = false;
    while (at < text.length() && !text.startsWith(ANY_CHAIN, at)) {
      char c = text.charAt(at);
      marked |= c == '@';
      if (text.startsWith("::", at)) {
        at++;
      } else if (!Character.isLetterOrDigit(c)
          && "_.$@~-".indexOf(c) < 0
          && !(marked && "/+#".indexOf(c) >= 0)) {
        break;
      }
      at++;
    }
    return text.substring(start, at);
  }

  private String delimited(char mark) {
    int start = at++;
    while (at < text.length() && text.charAt(at) != mark) {
      at += text.charAt(at) == '\\' ? 2 : 1;
    }
    if (at++ >= text.length()) {
      at = start;
      throw wrong("a " + mark + " is not closed");
    }
    return text.substring(start + 1, at - 1);
  }

  private BitSet named(String name) {
    Names names = bench.graph().names();
    BitSet found = names.findLoosely(name);
    if (found.isEmpty()) {
      whenMissing.accept(names.absence(name, "the graph"));
    }
    int exact = names.numberOf(name);
    return exact < 0 ? found : GraphView.setOf(List.of(exact));
  }

  private BitSet labelled(String label) {
    return among.only(bench.labels().getOrDefault(label, new BitSet())).nodes();
  }

  private BitSet matching(String regex) {
    BitSet found = new BitSet();
    try {
      Matcher matcher = Pattern.compile(regex).matcher("");
      for (int node = 0; node < bench.graph().size(); node++) {
        Function function = bench.graph().function(node);
        found.set(
            node, matcher.reset(function.label()).find() || matcher.reset(function.name()).find());
      }
    } catch (PatternSyntaxException e) {
      throw new Failure("/" + regex + "/ is no regular expression: " + e.getDescription(), e);
    } catch (StackOverflowError e) {
      throw new Failure("/" + regex + "/ is too involved for a name here; simplify it", e);
    }
    return among.only(found).nodes();
  }

  private BitSet everything() {
    return among.nodes();
  }

  private void enter() {
    if (++depth > DEEPEST) {
      throw wrong("brackets nest more than " + DEEPEST + " deep");
    }
  }

  private char peek() {
    while (at < text.length() && Character.isWhitespace(text.charAt(at))) {
      at++;
    }
    return at < text.length() ? text.charAt(at) : 0;
  }

  private boolean accept(String mark) {
    boolean found = peek() != 0 && text.startsWith(mark, at);
    at += found ? mark.length() : 0;
    return found;
  }

  private void expect(String mark) {
    if (!accept(mark)) {
      throw wrong("expected " + mark);
    }
  }

  private Failure wrong(String problem) {
    return new Failure(
        problem
            + (at < text.length()
                ? ", at " + text.substring(at, Math.min(text.length(), at + 40))
                : ", at the end"));
  }
}
