package dev.stacktrack.shell;

import dev.stacktrack.base.Printable;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import java.io.File;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jline.reader.Candidate;
import org.jline.reader.Completer;
import org.jline.reader.LineReader;
import org.jline.reader.ParsedLine;

/** Completes commands, options, functions, labels and files, by each verb's usage. */
final class Completion implements Completer {
  private static final List<String> SUFFIXES =
      List.of("callers", "callees", "all_callers", "all_callees");

  private final Shell shell;

  Completion(Shell shell) {
    this.shell = shell;
  }

  @Override
  public void complete(LineReader reader, ParsedLine line, List<Candidate> candidates) {
    String word = line.word().substring(0, line.wordCursor());
    Verb verb = shell.verbs().get(line.words().get(0));
    if (line.wordIndex() == 0) {
      offer("", word, shell.verbs().keySet(), true, candidates);
    } else if (verb != null && word.startsWith("-")) {
      offer("", word, verb.options().keySet(), true, candidates);
    } else if (verb != null) {
      long before =
          line.words().subList(1, line.wordIndex()).stream()
              .filter(each -> !each.startsWith("--"))
              .count();
      switch (verb.operandAt((int) before)) {
        case "FUNCTION" -> selector(word, candidates);
        case "NAME", "CALLER", "CALLEE" -> offer("", word, functions(), true, candidates);
        case "LABEL" -> offer("", word, shell.bench.labels().keySet(), true, candidates);
        case "COMMAND" -> offer("", word, shell.verbs().keySet(), true, candidates);
        case "call|ref" -> offer("", word, List.of("call", "ref"), true, candidates);
        case "FILE" -> files(word, false, candidates);
        case "DIR" -> files(word, true, candidates);
        default -> {}
      }
    }
  }

  private void selector(String word, List<Candidate> candidates) {
    Matcher parts =
        Pattern.compile("(?s)(.*(?:[\\[|!]|(?<!:):(?!:)|\\[.*,)|\\(*)(.*)").matcher(word);
    if (parts.matches()) {
      String before = parts.group(1);
      boolean inBrackets = before.lastIndexOf('[') > before.lastIndexOf(']');
      Collection<String> choices =
          before.endsWith(":")
              ? SUFFIXES
              : inBrackets ? shell.bench.labels().keySet() : functions();
      offer(before, parts.group(2), choices, !inBrackets, candidates);
    }
  }

  /** A C++ name is offered without its parameters, which would need quotes. */
  private Set<String> functions() {
    CallGraph graph = shell.bench.graph();
    Set<String> names = new HashSet<>();
    for (int node = 0; node < graph.size(); node++) {
      Function function = graph.function(node);
      String bare = function.label().split("\\(", 2)[0];
      names.add(bare.contains(" ") || bare.contains("<") ? function.id() : bare);
    }
    return names;
  }

  private void files(String word, boolean onlyFolders, List<Candidate> candidates) {
    String folder = word.substring(0, word.lastIndexOf('/') + 1);
    String start = word.substring(folder.length());
    for (File file :
        Objects.requireNonNullElse(shell.path(folder).toFile().listFiles(), new File[0])) {
      if ((file.isDirectory() || !onlyFolders) && (!file.isHidden() || start.startsWith("."))) {
        offer(
            folder,
            start,
            List.of(file.getName() + (file.isDirectory() ? "/" : "")),
            !file.isDirectory(),
            candidates);
      }
    }
  }

  private static void offer(
      String before,
      String start,
      Collection<String> choices,
      boolean ends,
      List<Candidate> candidates) {
    for (String choice : choices) {
      if (choice.startsWith(start)) {
        candidates.add(
            new Candidate(before + choice, Printable.of(choice), null, null, null, null, ends));
      }
    }
  }
}
