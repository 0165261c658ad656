package dev.stacktrack.trace;

import dev.stacktrack.base.Background;
import dev.stacktrack.graph.Function;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the calls so far in a file that is a valid trace, in case we are killed. The calls stand
 * first, so each write adds the new ones and replaces only the rest, whose size doesn't grow with
 * theirs.
 */
public final class Journal implements AutoCloseable {
  private static final long MILLISECONDS = 500;

  /** {@code edge} is null for a run of a root. */
  private record Entry(Call call, @Nullable Edge edge) {}

  private final Path file;
  private final Trace.Subject subject;
  private final List<Function> roots;
  private final Queue<Entry> fresh = new ConcurrentLinkedQueue<>();
  private final Set<Function> functions = new LinkedHashSet<>();
  private final Map<String, Edge> edges = new LinkedHashMap<>();
  private final ScheduledExecutorService timer;
  private @Nullable FileChannel channel;
  private long endOfCalls;
  private boolean over;

  /** Nothing is written of a trace that ends within half a second. */
  public Journal(Path file, Trace.Subject subject, List<Function> roots) {
    this.file = file;
    this.subject = subject;
    this.roots = roots;
    functions.addAll(roots);
    timer = Executors.newSingleThreadScheduledExecutor(work -> Background.daemon("journal", work));
    var unused =
        timer.scheduleWithFixedDelay(
            this::write, MILLISECONDS, MILLISECONDS, TimeUnit.MILLISECONDS);
  }

  /** Where that of a trace is. */
  public static Path besides(Path trace) {
    return Path.of(trace + ".partial");
  }

  /** Takes the next call, with an edge that has the count 1. */
  public void add(Call call, @Nullable Edge edge) {
    fresh.add(new Entry(call, edge));
  }

  private synchronized void write() {
    List<Call> calls = new ArrayList<>();
    for (Entry entry = fresh.poll(); entry != null; entry = fresh.poll()) {
      calls.add(entry.call);
      functions.add(entry.call.function());
      if (entry.edge != null) {
        edges.merge(
            entry.edge.key(),
            entry.edge,
            (sum, one) ->
                new Edge(sum.caller(), sum.callee(), sum.kind(), sum.count() + 1, sum.predicted()));
      }
    }
    if (over || calls.isEmpty()) {
      return;
    }
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      TraceWriter.writeCalls(calls, endOfCalls == 0, bytes);
      long length = bytes.size();
      Trace.End end = new Trace.End(false, "unfinished", List.of());
      TraceWriter.writeAfterCalls(
          new Trace(
              Trace.Mode.CALLS,
              subject,
              roots,
              List.copyOf(functions),
              List.copyOf(edges.values()),
              List.of(),
              end,
              new Trace.Stats(0, 0)),
          bytes);
      if (channel == null) {
        channel =
            FileChannel.open(
                file,
                StandardOpenOption.CREATE,
                StandardOpenOption.WRITE,
                StandardOpenOption.TRUNCATE_EXISTING);
      }
      ByteBuffer buffer = ByteBuffer.wrap(bytes.toByteArray());
      while (buffer.hasRemaining()) {
        channel.write(buffer, endOfCalls + buffer.position());
      }
      endOfCalls += length;
    } catch (IOException e) {
      close(); // The room is better left to the trace itself, whose own failure is reported.
    }
  }

  /** Removes the file. */
  @Override
  public synchronized void close() {
    over = true;
    timer.shutdown();
    try {
      if (channel != null) {
        channel.close();
        Files.deleteIfExists(file);
      }
    } catch (IOException e) { // It stays, and does no harm.
    }
  }
}
