package dev.stacktrack.gdb;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Background;
import dev.stacktrack.base.Child;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Resources;
import dev.stacktrack.base.Tools;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * A running gdb. One thread reads its output; one other thread gives the commands, and may send
 * several before it waits for an answer.
 */
public final class Gdb implements AutoCloseable {
  /** The reason of a stop that an error in gdb caused; its {@code msg} has gdb's words. */
  public static final String ABORTED = "aborted";

  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final Duration EXIT_GRACE = Duration.ofSeconds(3);

  /** A command that was sent. */
  public final class Pending<T> {
    private final MiCommand<T> command;
    private final CompletableFuture<MiCommand.Answer> answer = new CompletableFuture<>();

    private Pending(MiCommand<T> command) {
      this.command = command;
    }

    public T await() {
      return command
          .decoder()
          .decode(Background.await(answer, patience).orElseThrow(() -> fellSilent(command)));
    }

    /** Empty if gdb refuses the command. */
    public Optional<T> awaitUnlessRefused() {
      try {
        return Optional.of(await());
      } catch (GdbRefusal e) {
        return Optional.empty();
      }
    }
  }

  private final Child child;
  private Duration patience;
  private final Map<Long, Pending<?>> pending = new ConcurrentHashMap<>();
  private final BlockingQueue<Optional<MiRecord.Async>> events = new LinkedBlockingQueue<>();
  private final StringBuilder printed = new StringBuilder();
  private volatile @Nullable GdbLost loss;
  private volatile @Nullable QuickHits quickHits;
  private boolean complained;
  private boolean promptIsDue;
  private long nextToken = 1;

  private Gdb(Child child, Duration patience) {
    this.child = child;
    this.patience = patience;
  }

  /**
   * Starts gdb, and has it read no file of the user's.
   *
   * @param lendStreams whether it holds our standard streams for a program; see {@link Child}
   */
  public static Gdb start(String program, boolean lendStreams) {
    return start(program, lendStreams, PATIENCE);
  }

  static Gdb start(String program, boolean lendStreams, Duration patience) {
    Path path =
        Tools.find(program)
            .orElseThrow(
                () ->
                    new Failure(
                        program
                            + " was not found; install gdb (Debian's package gdb), or give"
                            + " its path with --gdb"));
    List<String> arguments = List.of("--nx", "--quiet", "--readnever", "--interpreter=mi3");
    Gdb gdb = new Gdb(Child.start(path, arguments, lendStreams), patience);
    Background.run("gdb's output", gdb::readOutput);
    return gdb;
  }

  /** From now on, it is lost if a command takes longer. */
  public void expectAnswersWithin(Duration limit) {
    patience = limit;
  }

  /** See {@link Child#lentStreams()}. */
  public int lentStreams() {
    return child.lentStreams();
  }

  /**
   * Runs a file of gdb-scripts/, line by line. A line that starts with {@code ?} may fail: it sets
   * what only some builds of gdb have.
   */
  public void source(String script) {
    List<Runnable> checks = new ArrayList<>();
    for (String line : Resources.text("gdb-scripts/" + script).lines().toList()) {
      if (line.startsWith("?")) {
        checks.add(send(MiCommand.console(line.substring(1)))::awaitUnlessRefused);
      } else if (!line.isBlank() && !line.startsWith("#")) {
        checks.add(send(MiCommand.console(line))::await);
      }
    }
    checks.forEach(Runnable::run);
  }

  /**
   * Has hits cost less, where gdb can: a stop at one also tells {@code sp} and {@code
   * return-address}, and {@link #passHit()} may end it.
   *
   * @param returnAddress an expression
   * @return the condition to give to breakpoints
   */
  public Optional<String> reportHitsQuickly(String returnAddress) {
    quickHits = QuickHits.start(this).orElse(null);
    return Optional.ofNullable(quickHits).map(hits -> QuickHits.condition(returnAddress));
  }

  /** Resumes the target if it stands at such a hit, and no command has been sent since. */
  public boolean passHit() {
    QuickHits hits = quickHits;
    return hits != null && hits.pass();
  }

  public <T> T run(MiCommand<T> command) {
    return send(command).await();
  }

  public <T> Pending<T> send(MiCommand<T> command) {
    Pending<T> sent = new Pending<>(command);
    long token = nextToken++;
    pending.put(token, sent);
    Optional.ofNullable(quickHits).ifPresent(QuickHits::stop);
    try {
      if (loss == null) {
        child.input().write((token + command.text() + "\n").getBytes(UTF_8));
      }
    } catch (IOException e) {
      died();
    }
    GdbLost lost = loss;
    if (lost != null) {
      sent.answer.completeExceptionally(lost);
    }
    return sent;
  }

  /**
   * Waits for the target to stop ({@code stopped}) or go ({@code thread-group-exited}).
   *
   * @return empty after {@link #wake()}, or once the limit has passed
   */
  public Optional<MiRecord.Async> awaitEvent(Duration limit) {
    try {
      Optional<MiRecord.Async> event =
          loss == null ? events.poll(limit.toMillis(), TimeUnit.MILLISECONDS) : events.poll();
      if (event != null && event.isPresent()) {
        return event;
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new Failure("interrupted", e);
    }
    GdbLost lost = loss;
    if (lost != null) {
      throw lost;
    }
    return Optional.empty();
  }

  /** Forgets the events that have come so far. */
  public void dropEvents() {
    events.clear();
  }

  /** Ends a wait for an event, from any thread. */
  public void wake() {
    events.add(Optional.empty());
  }

  /** At the end of its input, gdb kills a program that it started and lets go of any other. */
  @Override
  public void close() {
    Optional.ofNullable(quickHits).ifPresent(QuickHits::close);
    try {
      child.input().close();
    } catch (IOException alreadyGone) {
      // Nothing is buffered, and the next step ends the process either way.
    }
    child.end(loss == null ? EXIT_GRACE : Duration.ZERO);
  }

  /** Ends gdb at once, when it can't be trusted to answer. */
  public void kill() {
    child.end(Duration.ZERO);
  }

  private void readOutput() {
    ByteArrayOutputStream line = new ByteArrayOutputStream();
    byte[] buffer = new byte[1 << 16];
    try (InputStream in = child.output()) {
      for (int n; (n = in.read(buffer)) > 0; ) {
        int start = 0;
        for (int at = 0; at < n; at++) {
          if (buffer[at] == '\n') {
            line.write(buffer, start, at - start);
            dispatch(MiParser.parse(line.toByteArray()));
            line.reset();
            start = at + 1;
          }
        }
        line.write(buffer, start, n - start);
      }
    } catch (IOException e) {
      lose(new GdbLost("cannot read from gdb: " + e.getMessage()));
    }
    died();
  }

  private void dispatch(MiRecord record) {
    if (record instanceof MiRecord.Result result) {
      promptIsDue = true;
      answer(result);
    } else if (record instanceof MiRecord.Output output) {
      printed.append(output.text());
      complained |= output.kind() == '&';
      // gdb would go on with no answer, and might take a late one for that of another question.
      if (output.text().startsWith("Ignoring packet error")) {
        lose(new GdbLost("the stub does not answer"));
      }
    } else if (record instanceof MiRecord.Prompt) {
      // An error while gdb handles an event halts the target, and only an extra prompt tells of it.
      if (complained && !promptIsDue) {
        events.add(Optional.of(aborted(takePrinted())));
      }
      promptIsDue = false;
    } else if (record instanceof MiRecord.Async async) {
      if (async.event().equals("stopped")
          ? isNews(async)
          : async.event().equals("thread-group-exited")) {
        events.add(Optional.of(async));
      }
    }
  }

  private boolean isNews(MiRecord.Async stop) {
    takePrinted();
    QuickHits hits = quickHits;
    if (hits == null) {
      return true;
    }
    boolean news = hits.isNews(stop.results());
    if (!pending.isEmpty()) {
      hits.stop(); // A command crossed the report.
    }
    return news;
  }

  private void answer(MiRecord.Result result) {
    String text = takePrinted();
    Pending<?> asked = pending.remove(result.token());
    if (!result.outcome().equals("error")) {
      if (asked != null) {
        asked.answer.complete(new MiCommand.Answer(result.results(), text));
      }
      return;
    }
    String reason = result.results().findText("msg").orElse(text).strip();
    if (asked != null) {
      asked.answer.completeExceptionally(new GdbRefusal(asked.command.text(), reason));
    } else {
      // gdb said "running" and then found that it could not resume: no stop will come.
      events.add(Optional.of(aborted(reason)));
    }
  }

  private String takePrinted() {
    String text = printed.toString();
    printed.setLength(0);
    complained = false;
    return text;
  }

  /** A stop in the form that gdb would have given it. */
  private static MiRecord.Async aborted(String message) {
    List<MiValue.Field> details =
        List.of(
            new MiValue.Field("reason", new MiValue.Text(ABORTED)),
            new MiValue.Field("msg", new MiValue.Text(message.strip())));
    return new MiRecord.Async('*', "stopped", new MiValue.Tuple(details));
  }

  private GdbLost fellSilent(MiCommand<?> command) {
    return lose(
        new GdbLost(
            "gdb gave no answer to %s within %d s"
                .formatted(command.text(), patience.toSeconds())));
  }

  private void died() {
    lose(new GdbLost("gdb ended unexpectedly (" + child.epitaph() + ")"));
  }

  private synchronized GdbLost lose(GdbLost cause) {
    GdbLost first = loss == null ? cause : loss;
    loss = first;
    pending.values().forEach(asked -> asked.answer.completeExceptionally(first));
    wake();
    return first;
  }
}
