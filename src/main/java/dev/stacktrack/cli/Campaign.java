package dev.stacktrack.cli;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Image;
import dev.stacktrack.report.Words;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceFiles;
import dev.stacktrack.trace.TraceWriter;
import dev.stacktrack.tracker.Recording;
import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/** Keeps the traces of several system calls in a folder, one file for each. */
final class Campaign {
  private final Path folder;
  private final Messages messages;
  private final Map<Function, String> names = new LinkedHashMap<>();
  private final Set<Function> traced = new HashSet<>();

  /** Whether the user named none in particular, so that one may well not run. */
  private final boolean all;

  private int earlier;
  private int partial;

  /** Passes over the calls of which the folder has a trace that a new one would not better. */
  Campaign(
      Path folder,
      Map<String, Function> handlers,
      TraceOptions options,
      Image image,
      Messages messages) {
    this.folder = folder;
    this.messages = messages;
    this.all = options.isAllCalls();

    try {
      Files.createDirectories(folder);
    } catch (FileAlreadyExistsException e) {
      throw new Failure("-o " + folder + " is a file; several system calls need a folder", e);
    } catch (IOException e) {
      throw Failure.of("make", folder, e);
    }
    AtomicFile.at(fileOf("trace")).close();
    handlers.forEach(
        (name, handler) -> {
          if (isDone(fileOf(name), options, image)) {
            earlier++;
          } else {
            names.putIfAbsent(handler, name);
          }
        });
    if (earlier > 0) {
      messages.say(
          folder
              + " has "
              + Words.count(earlier, "trace")
              + " already; "
              + names.size()
              + " to go. Delete a file to have it traced with other options");
    }
  }

  /** The handlers that are yet to be traced. */
  List<Function> roots() {
    return List.copyOf(names.keySet());
  }

  void keep(Trace trace) {
    Function root = trace.roots().get(0);
    Path file = fileOf(requireNonNull(names.get(root)));
    AtomicFile.write(file, out -> TraceWriter.write(trace, out));
    traced.add(root);
    partial += trace.end().complete() ? 0 : 1;
    trace.end().gaps().forEach(gap -> messages.say("warning: " + gap));
    messages.say(TraceSession.summary(trace, file));
  }

  /** Tells how it went, and gives the exit status. */
  int conclude(Recording.Outcome outcome) {
    List<String> missing =
        names.keySet().stream().filter(root -> !traced.contains(root)).map(names::get).toList();
    Trace.Exit exit = outcome.exit();
    String program =
        exit == null || Objects.equals(exit.status(), 0) ? "" : "; the program " + exit;
    if (traced.isEmpty() && earlier == 0 && outcome.complete()) {
      throw new Failure(
          (all ? "no system call was made" : String.join(", ", missing) + " was not seen to run")
              + program
              + "; no trace was written");
    }
    if (!missing.isEmpty() && !all) {
      messages.say(String.join(", ", missing) + " was not seen to run");
    }
    messages.say(
        "saved %s in %s%s%s%s"
            .formatted(
                Words.count(traced.size(), "trace"),
                folder,
                partial == 0 ? "" : ", " + partial + " of them partial",
                program,
                outcome.complete()
                    ? ""
                    : "; cut short ("
                        + outcome.reason()
                        + "), and the same command goes on from here"));
    return outcome.complete() && partial == 0 && (all || missing.isEmpty())
        ? ExitStatus.DONE
        : ExitStatus.PARTIAL;
  }

  private Path fileOf(String name) {
    return folder.resolve(name + ".json");
  }

  /** What the folder holds of anything else is never overwritten. */
  private static boolean isDone(Path file, TraceOptions options, Image image) {
    if (!Files.exists(file)) {
      return false;
    }
    Trace trace = TraceFiles.read(file).trace();
    if (!Objects.equals(trace.target().buildId(), image.buildId().orElse(null))) {
      throw new Failure(
          file
              + " is a trace of another build than "
              + image.module()
              + "; give -o another folder");
    }
    boolean isFull = trace.end().complete() || trace.calls().size() >= options.maxCalls;
    return isFull
        && (!options.values || trace.calls().stream().anyMatch(call -> call.values() != null));
  }
}
