package dev.stacktrack.shell;

import dev.stacktrack.base.Failure;
import dev.stacktrack.load.CompileCommand;
import dev.stacktrack.load.Inputs;
import dev.stacktrack.load.Loading;
import dev.stacktrack.store.Unit;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;

/** The commands that bring files into the graph. */
final class LoadVerbs {
  private final Shell shell;
  private final Map<Path, CompileCommand> commands = new TreeMap<>();

  LoadVerbs(Shell shell) {
    this.shell = shell;
  }

  List<Verb> verbs() {
    return List.of(
        new Verb("compdb [--verbose] FILE", "Read a compilation database, for load.", this::compdb),
        new Verb(
            "load [--verbose] [--force] FILE...",
            "Load dumps, globs of them, or any input of index. For an object file, find its dump or make it.",
            this::load),
        new Verb(
            "overlay FILE",
            "Give the label traced to what ran in a trace, and add the calls that only it shows.",
            this::overlay));
  }

  private void compdb(Line line) {
    for (CompileCommand command : CompileCommand.read(shell.path(line.word(0)))) {
      commands.put(command.object(), command);
      if (line.has("--verbose")) {
        shell.messages.say("added " + command.object());
      }
    }
  }

  private void load(Line line) {
    List<Path> files = new ArrayList<>();
    List<CompileCommand> wanted = new ArrayList<>();
    for (int i = 0; i < line.size(); i++) {
      for (Path file : matching(shell.path(line.word(i)))) {
        CompileCommand command = commands.get(file);
        if (command != null) {
          wanted.add(command);
        } else {
          files.add(file.toString().endsWith(".o") ? dumpOf(file) : file);
        }
      }
    }
    List<Unit> units = new ArrayList<>(Loading.units(files, shell.messages));
    units.addAll(Loading.compiled(wanted, line.has("--force"), shell.messages));
    if (line.has("--verbose")) {
      units.forEach(unit -> shell.messages.say("loaded " + unit.origin().path()));
    }
    shell.bench.load(units);
  }

  /** An object file of the compilation database need not have been built. */
  private Collection<Path> matching(Path pattern) {
    Set<Path> found = new TreeSet<>(commands.keySet());
    found.removeIf(Inputs.matcher(pattern).negate());
    try {
      found.addAll(Inputs.matching(pattern));
    } catch (Failure noFile) {
      if (found.isEmpty()) {
        throw noFile;
      }
    }
    return found;
  }

  private static Path dumpOf(Path object) {
    return Inputs.dumpBeside(object)
        .orElseThrow(
            () ->
                new Failure(
                    object
                        + " has no dump beside it, and no compile command; give its compilation database to compdb"));
  }

  private void overlay(Line line) {
    Trace trace = TraceFiles.read(shell.path(line.word(0))).trace();
    shell.bench.label("traced", shell.bench.overlay(line.word(0), trace));
  }
}
