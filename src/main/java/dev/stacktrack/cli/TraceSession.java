package dev.stacktrack.cli;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Background;
import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.report.Words;
import dev.stacktrack.store.Database;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.target.BootedTarget;
import dev.stacktrack.target.Guest;
import dev.stacktrack.target.Kernel;
import dev.stacktrack.target.ProgramTarget;
import dev.stacktrack.target.RemoteTarget;
import dev.stacktrack.target.StubAddress;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceWriter;
import dev.stacktrack.tracker.Recording;
import java.io.File;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Wires up one {@code trace}: image, index, gdb and target; then saves the result and tells of it.
 */
final class TraceSession {
  private static final String TRIGGER_FAILED = "trigger-failed";

  private final TraceOptions options;
  private final Messages messages;
  private final Cancellation cancellation = new Cancellation();

  TraceSession(TraceOptions options, Messages messages) {
    this.options = options;
    this.messages = messages;
  }

  int run() {
    options.check();
    Background.run("load SQLite", Database::preload);
    StubAddress stub = options.remote == null ? null : StubAddress.parse(options.remote);
    Path program = options.command.isEmpty() ? null : ProgramTarget.locate(options.command.get(0));
    boolean local = stub == null && options.boot == null;
    // gdb starts first, and gets ready while the index is opened.
    try (AtomicFile output = AtomicFile.at(options.output);
        Gdb gdb = Gdb.start(options.gdb, local)) {
      Kernel kernel =
          options.boot == null ? null : Kernel.of(options.boot, options.image, messages);
      Image image =
          Image.open(
              kernel != null ? kernel.image() : requireNonNull(local ? program : options.image));
      Output.refuseToOverwrite(options.output, List.of(image.path()));
      try (ImageIndex index = new ImageIndex(IndexCache.open(image, messages))) {
        List<Function> roots = options.roots(image, index.xrefs());
        Shutdown.deferTo(cancellation);
        Trace trace;
        try (Guest guest =
                kernel == null ? null : Guest.start(kernel, image.architecture(), options.command);
            Target target = connect(gdb, stub, guest, image, index)) {
          trace = record(target, image, roots);
        }
        return save(trace, output);
      }
    } finally {
      messages.endProgress();
    }
  }

  private Target connect(
      Gdb gdb, @Nullable StubAddress stub, @Nullable Guest guest, Image image, ImageIndex index) {
    if (guest != null) {
      messages.progress(() -> "booting " + image.module());
      return BootedTarget.connect(gdb, guest, image, index, options.tasks(), cancellation);
    }
    if (stub != null) {
      messages.progress(() -> "connecting to " + stub);
      return RemoteTarget.connect(gdb, stub, image, index, options.tasks(), cancellation);
    }
    return ProgramTarget.start(gdb, image, index, options.command, cancellation);
  }

  private Trace record(Target target, Image image, List<Function> roots) {
    Trace.Subject subject =
        new Trace.Subject(
            image.module(),
            image.path().toString(),
            image.buildId().orElse(null),
            image.architecture().name(),
            options.command,
            null);
    Recording recording = new Recording(target, roots, options.tracking(), messages);
    return recording.record(
        subject,
        () -> {
          options.limit().ifPresent(limit -> cancellation.requestAfter(limit, "timeout"));
          if (options.trigger != null) {
            trigger(options.trigger, recording);
          }
        });
  }

  private void trigger(String command, Recording recording) {
    ProcessBuilder shell =
        new ProcessBuilder("/bin/sh", "-c", command)
            .inheritIO()
            .redirectInput(new File("/dev/null"));
    try {
      var unused =
          Caller.withLocale(shell)
              .start()
              .onExit()
              .thenAccept(
                  ended -> {
                    if (ended.exitValue() != 0
                        && !recording.hasCalls()
                        && cancellation.reason().isEmpty()) {
                      messages.say("the trigger exited with status " + ended.exitValue());
                      cancellation.request(TRIGGER_FAILED);
                    }
                  });
    } catch (IOException e) {
      throw Failure.of("run", "the trigger", e);
    }
  }

  private int save(Trace trace, AtomicFile output) {
    Trace.End end = trace.end();
    if (trace.calls().isEmpty() && (end.complete() || end.reason().equals(TRIGGER_FAILED))) {
      Trace.Exit exit = trace.target().exit();
      throw new Failure(
          neverRan(trace)
              + (exit == null ? "" : ": the program " + exit)
              + "; no trace was written");
    }
    output.commit(out -> TraceWriter.write(trace, out));
    end.gaps().forEach(gap -> messages.say("warning: " + gap));
    if (trace.calls().isEmpty()) {
      messages.say(neverRan(trace));
    }
    Trace.Exit exit = trace.target().exit();
    messages.say(
        "%s %s over %s in %s%s"
            .formatted(
                end.complete() ? "saved" : "partial trace (" + end.reason() + "): saved",
                Words.count(trace.calls().size(), "call"),
                Words.count(trace.edges().size(), "edge"),
                options.output,
                exit == null || Objects.equals(exit.status(), 0) ? "" : "; the program " + exit));
    return end.complete() ? ExitStatus.DONE : ExitStatus.PARTIAL;
  }

  private String neverRan(Trace trace) {
    String roots = trace.roots().stream().map(Function::label).collect(Collectors.joining(", "));
    String task =
        options.comm != null
            ? " in a task named " + options.comm + "*"
            : options.task != null ? " in task " + options.task : "";
    return roots + " never ran" + task;
  }
}
