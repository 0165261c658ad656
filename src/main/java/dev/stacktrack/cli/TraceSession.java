package dev.stacktrack.cli;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Output;
import dev.stacktrack.base.Tools;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.DebugInfo;
import dev.stacktrack.image.Image;
import dev.stacktrack.load.IndexCache;
import dev.stacktrack.report.Words;
import dev.stacktrack.store.ImageIndex;
import dev.stacktrack.target.BootedTarget;
import dev.stacktrack.target.Guest;
import dev.stacktrack.target.GuestModules;
import dev.stacktrack.target.GuestSetup;
import dev.stacktrack.target.Kernel;
import dev.stacktrack.target.ModuleFiles;
import dev.stacktrack.target.ProgramTarget;
import dev.stacktrack.target.RemoteTarget;
import dev.stacktrack.target.Roots;
import dev.stacktrack.target.StubAddress;
import dev.stacktrack.target.Target;
import dev.stacktrack.trace.Journal;
import dev.stacktrack.trace.Trace;
import dev.stacktrack.trace.TraceWriter;
import dev.stacktrack.tracker.LineChoice;
import dev.stacktrack.tracker.Options;
import dev.stacktrack.tracker.Recording;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntSupplier;
import java.util.function.UnaryOperator;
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
  private @Nullable StubAddress stub;
  private @Nullable Kernel kernel;
  private @Nullable Journal journal;

  TraceSession(TraceOptions options, Messages messages) {
    this.options = options;
    this.messages = messages;
  }

  int run() {
    options.check();

    stub = options.remote == null ? null : StubAddress.parse(options.remote);
    try {
      if (!options.isCampaign()) {
        AtomicFile.at(options.output())
            .close(); // A place that can't be written shows before the work.
      }
      ModuleFiles modules = new ModuleFiles(options.modules);
      Image image = openImage();
      CallGraph table =
          options.database == null ? null : GraphOptions.read(options.database).graph();
      Output.refuseToOverwrite(
          options.output(),
          options.database == null
              ? List.of(image.path())
              : List.of(image.path(), options.database));
      Optional<String> lack = options.values ? DebugInfo.lackOf(image) : Optional.empty();
      if (lack.isPresent()) {
        throw new Failure("--values needs types, and " + lack.get());
      }
      // gdb starts first, and gets ready while the index is opened.
      try (Gdb gdb =
              Gdb.start(
                  gdbFor(image.architecture()), kernel == null && !options.command.isEmpty());
          ImageIndex index = new ImageIndex(IndexCache.open(image, messages))) {
        RemoteTarget.Subject subject =
            new RemoteTarget.Subject(image, index, modules, options.tasks());
        UnaryOperator<Trace> judged =
            trace -> table == null ? trace : StaticGraphs.predicted(trace, table, index.graph());
        if (!options.isCampaign()) {
          List<Function> known = options.roots(image, index.graph(), null);
          return with(
                  gdb,
                  subject,
                  known,
                  recording -> {
                    Runnable whenArmed = () -> whenArmed(recording);
                    Trace trace =
                        judged.apply(
                            options.edges
                                ? recording.recordEdges(whenArmed)
                                : recording.record(whenArmed));
                    boolean ran = recording.hasCalls();
                    return (IntSupplier) () -> save(trace, ran);
                  })
              .getAsInt();
        }
        Campaign campaign =
            new Campaign(
                options.output(), options.handlers(image, index.graph()), options, image, messages);
        return campaign.roots().isEmpty()
            ? ExitStatus.DONE
            : campaign.conclude(
                with(
                    gdb,
                    subject,
                    campaign.roots(),
                    recording ->
                        recording.recordEach(
                            () -> whenArmed(recording),
                            trace ->
                                campaign.keep(
                                    judged.apply(options.edges ? trace.edgesOnly() : trace)))));
      }
    } finally {
      Optional.ofNullable(journal).ifPresent(Journal::close);
      messages.endProgress();
    }
  }

  private Image openImage() {
    if (options.boot != null) {
      kernel = Kernel.of(options.boot, options.image, options.command.get(0), messages);
      return Image.open(kernel.image());
    }
    if (options.pid != null) {
      return Image.open(ProgramTarget.executableOf(options.pid));
    }
    return Image.open(
        options.image != null ? options.image : ProgramTarget.locate(options.command.get(0)));
  }

  /** Where a distribution has one gdb for all architectures, it is the plain one. */
  private String gdbFor(Architecture architecture) {
    String multiarch = "gdb-multiarch";
    return options.gdb != null
        ? options.gdb
        : !architecture.isHost() && Tools.find(multiarch).isPresent() ? multiarch : "gdb";
  }

  /**
   * Does the work on the target.
   *
   * @param known the roots, as far as they can be found without it
   */
  private <T> T with(
      Gdb gdb,
      RemoteTarget.Subject subject,
      List<Function> known,
      java.util.function.Function<Recording, T> work) {
    Image image = subject.image();
    LineChoice lines = options.lines(image, subject.index().graph());
    GuestSetup setup = null;
    if (kernel != null) {
      boolean halted = known.stream().anyMatch(root -> Roots.runsAtBootOnly(root, image));
      setup =
          new GuestSetup(
              kernel,
              image.architecture(),
              options.command,
              GuestModules.of(options.load, subject.modules(), kernel),
              halted);
    }
    Shutdown.deferTo(cancellation);
    try (Guest guest = setup == null ? null : Guest.start(setup, messages);
        Target target = connect(gdb, guest, subject)) {
      List<Function> roots = new ArrayList<>();
      for (Function root :
          options.isCampaign() ? known : options.roots(image, subject.index().graph(), target)) {
        String obstacle = target.prepare(root).orElse(null);
        if (obstacle == null) {
          roots.add(root);
        } else if (options.isAllCalls()) {
          messages.say("passed over: " + obstacle);
        } else {
          throw new Failure(obstacle);
        }
      }

      Options tracking = options.tracking(setup != null && setup.halted()).with(lines);

      Trace.Subject traced =
          new Trace.Subject(
              image.module(),
              image.path().toString(),
              image.buildId().orElse(null),
              image.architecture().name(),
              options.command,
              null);
      Recording recording = new Recording(target, roots, tracking, traced, messages);
      if (!options.isCampaign()
          && (!Files.exists(options.output()) || Files.isRegularFile(options.output()))) {
        journal = new Journal(Journal.besides(options.output()), traced, roots);
        recording.keepIn(journal);
      }
      return work.apply(recording);
    }
  }

  private Target connect(Gdb gdb, @Nullable Guest guest, RemoteTarget.Subject subject) {
    if (guest != null) {
      messages.progress(() -> "booting " + subject.image().module());
      return BootedTarget.connect(gdb, guest, subject, cancellation, messages);
    }
    if (stub != null) {
      messages.progress(() -> "connecting to " + stub);
      return RemoteTarget.attach(gdb, stub, subject, options.program(), cancellation, messages);
    }
    ProgramTarget.Subject program =
        new ProgramTarget.Subject(subject.image(), subject.index(), options.program());
    return options.pid != null
        ? ProgramTarget.attach(gdb, program, options.pid, cancellation, messages)
        : ProgramTarget.start(gdb, program, options.command, cancellation, messages);
  }

  private void whenArmed(Recording recording) {
    options.limit().ifPresent(limit -> cancellation.requestAfter(limit, "timeout"));
    if (options.trigger != null) {
      trigger(options.trigger, recording);
    }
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

  private int save(Trace trace, boolean ran) {
    Trace.End end = trace.end();
    Trace.Exit exit = trace.target().exit();
    if (!ran && (end.complete() || end.reason().equals(TRIGGER_FAILED))) {
      throw new Failure(
          neverRan(trace)
              + (exit == null ? "" : ": the program " + exit)
              + "; no trace was written");
    }
    AtomicFile.write(options.output(), out -> TraceWriter.write(trace, out));
    end.gaps().forEach(gap -> messages.say("warning: " + gap));
    if (!ran) {
      messages.say(neverRan(trace));
    } else if (!options.lines.isEmpty() && trace.lines().isEmpty()) {
      messages.say("warning: no recorded call has a line of " + String.join(" or ", options.lines));
    }
    messages.say(
        summary(trace, options.output())
            + (exit == null || Objects.equals(exit.status(), 0) ? "" : "; the program " + exit));
    return end.complete() ? ExitStatus.DONE : ExitStatus.PARTIAL;
  }

  static String summary(Trace trace, Path file) {
    return "%s %s in %s"
        .formatted(
            trace.end().complete()
                ? "saved"
                : "partial trace (" + trace.end().reason() + "): saved",
            (trace.mode() == Trace.Mode.CALLS
                    ? Words.count(trace.calls().size(), "call") + " over "
                    : "")
                + Words.count(trace.edges().size(), "edge"),
            file);
  }

  private String neverRan(Trace trace) {
    String roots = trace.roots().stream().map(Function::label).collect(Collectors.joining(", "));
    String task =
        options.comm != null
            ? " in a task named " + options.comm + "*"
            : options.task != null ? " in task " + options.task : "";
    String hint =
        options.boot != null && "execve".equals(options.systemCall)
            ? " (the program's own start is not traced; have sh -c start it)"
            : "";
    return roots + " never ran" + task + hint;
  }
}
