package dev.stacktrack.fortran;

import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** What could not be resolved, each said once and in order of file and line. */
public final class Warnings {
  private record Warning(String file, int line, String text) {}

  private final Set<Warning> all = ConcurrentHashMap.newKeySet();
  private final Set<String> subjects = ConcurrentHashMap.newKeySet();
  private final Set<Statement> unparsed = ConcurrentHashMap.newKeySet();

  void add(String file, int line, String text) {
    all.add(new Warning(file, line, text));
  }

  void add(Statement at, String text) {
    add(at.file(), at.line(), text);
  }

  void addAll(Warnings others) {
    all.addAll(others.all);
  }

  /** Only where it is first met. */
  void once(Statement at, String text) {
    if (subjects.add(text)) {
      add(at, text);
    }
  }

  void unparsed(Statement at, Lexer.Unparsable why) {
    String text = at.normalised();
    unparsed.add(at);
    add(
        at,
        "cannot parse this statement ("
            + why.getMessage()
            + "): "
            + text.substring(0, Math.min(text.length(), 60)));
  }

  public int unparsedCount() {
    return unparsed.size();
  }

  public List<String> lines() {
    return all.stream()
        .sorted(
            Comparator.comparing(Warning::file)
                .thenComparingInt(Warning::line)
                .thenComparing(Warning::text))
        .map(each -> each.file + ":" + each.line + ": " + each.text)
        .toList();
  }
}
