package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Spelling;
import dev.stacktrack.base.TextFile;
import dev.stacktrack.load.CompileCommand;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Reads commands and has their verbs carry them out. */
public final class Shell {
  private static final int DEEPEST_SOURCE = 50;

  final Workbench bench;
  final Messages messages;
  private final Map<String, Verb> verbs = new TreeMap<>();
  private final List<String> history = new ArrayList<>();
  private Path folder = Path.of("").toAbsolutePath();
  private int sourcing;
  private boolean ended;

  /** What is made by hand can be kept in {@code database}. */
  public Shell(Workbench bench, Path database, Messages messages) {
    this.bench = bench;
    this.messages = messages;
    Stream.of(
            own(),
            new LoadVerbs(this).verbs(),
            new EditVerbs(this, database).verbs(),
            new FilterVerbs(this).verbs(),
            new QueryVerbs(this).verbs(),
            new DrawVerbs(this).verbs())
        .flatMap(List::stream)
        .forEach(verb -> verbs.put(verb.name(), verb));
    if (Files.isRegularFile(folder.resolve(CompileCommand.FILE))) {
      attempt("compdb " + CompileCommand.FILE, "");
    }
  }

  private List<Verb> own() {
    return List.of(
        new Verb("cd DIR", "Change the folder in which paths start.", this::changeFolder),
        new Verb(
            "pwd", "Print that folder.", line -> Output.printLines(List.of(folder.toString()))),
        new Verb("history", "List the commands so far.", line -> printHistory()),
        new Verb("help [COMMAND]", "List the commands, or tell of one.", this::help),
        new Verb("source FILE", "Run a file's commands, up to the first that fails.", this::source),
        new Verb("quit", "End the shell.", line -> ended = true),
        new Verb("q", "As quit.", line -> ended = true));
  }

  /** At a terminal, with completion and history. */
  public boolean converse() {
    try (Prompt prompt = new Prompt(this)) {
      history.addAll(prompt.history());
      for (String text; !ended && (text = prompt.read()) != null; ) {
        attempt(text, "");
        if (Thread.interrupted()) {
          messages.say("interrupted");
        }
      }
    }
    return true;
  }

  /** Goes on after a command that fails; false if one did. */
  public boolean readStandardInput() {
    boolean fine = true;
    try {
      BufferedReader in = TextFile.reader(System.in);
      int number = 1;
      for (String text; !ended && (text = in.readLine()) != null; number++) {
        fine &= attempt(text, "line " + number + ": ");
      }
    } catch (IOException e) {
      throw Failure.of("read", "standard input", e);
    }
    return fine;
  }

  private boolean attempt(String text, String place) {
    if (!text.isBlank()) {
      history.add(text);
    }
    try {
      run(text);
      return true;
    } catch (Failure | InvalidPathException e) {
      messages.say(place + e.getMessage());
      return false;
    }
  }

  private void run(String text) {
    List<String> words = Line.words(text);
    if (!words.isEmpty()) {
      Verb verb = verb(words.get(0));
      verb.action().accept(new Line(verb, words.subList(1, words.size())));
    }
  }

  private Verb verb(String name) {
    Verb verb = verbs.get(name);
    if (verb == null) {
      String near = Spelling.suggest(name, verbs.keySet());
      throw new Failure(
          "there is no command " + name + (near.isEmpty() ? "; help lists them" : near));
    }
    return verb;
  }

  Map<String, Verb> verbs() {
    return verbs;
  }

  Path path(String word) {
    boolean atHome = word.equals("~") || word.startsWith("~/");
    String home = System.getenv().getOrDefault("HOME", System.getProperty("user.home"));
    return folder.resolve(atHome ? home + word.substring(1) : word).normalize();
  }

  /**
   * For a question: a name that the graph lacks is an error, and only a name selects what is
   * hidden.
   */
  Selectors strictly(String selectors) {
    return new Selectors(
        selectors,
        bench,
        bench.view(),
        why -> {
          throw new Failure(why);
        });
  }

  /** For a filter or a label, whose lists of names outlive the functions. */
  Selectors leniently(String selectors) {
    return new Selectors(
        selectors, bench, bench.graph().whole(), why -> messages.say("warning: " + why));
  }

  /** To the line's one operand, or else to standard output. */
  void write(Line line, Output.Text text) {
    Output.send(line.size() == 0 ? null : path(line.word(0)), List.of(), text);
  }

  private void changeFolder(Line line) {
    Path next = path(line.word(0));
    if (!Files.isDirectory(next)) {
      throw new Failure("there is no folder " + next);
    }
    folder = next;
  }

  private void printHistory() {
    Output.printLines(
        IntStream.range(0, history.size())
            .mapToObj(i -> String.format(Locale.ROOT, "%7d %s", i + 1, history.get(i)))
            .toList());
  }

  private void help(Line line) {
    List<String> lines = new ArrayList<>();
    for (Verb verb : line.size() == 0 ? verbs.values() : List.of(verb(line.word(0)))) {
      Collections.addAll(lines, verb.usage(), "    " + verb.summary());
    }
    if (line.size() == 0) {
      Collections.addAll(
          lines,
          "",
          "A FUNCTION is a selector: name, \"f(int, float)\", /regex/, [LABEL], [A,B], [A|B] or !X,",
          "and then perhaps :callers, :callees, :all_callers or :all_callees.");
    }
    Output.printLines(lines);
  }

  private void source(Line line) {
    if (sourcing >= DEEPEST_SOURCE) {
      throw new Failure("files source each other more than " + DEEPEST_SOURCE + " deep");
    }
    String file = line.word(0);
    List<String> lines = TextFile.read(path(file)).lines().toList();
    sourcing++;
    try {
      for (int i = 0; i < lines.size() && !ended && !Thread.currentThread().isInterrupted(); i++) {
        try {
          run(lines.get(i));
        } catch (Failure | InvalidPathException e) {
          String problem = String.valueOf(e.getMessage());
          throw problem.startsWith(file + ":") ? e : Failure.at(file, i + 1, problem);
        }
      }
    } finally {
      sourcing--;
    }
  }
}
