package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** gdb's threads and the system's ids of them, and the signal that the stopped one is to get. */
final class Threads {
  private static final Pattern ID =
      Pattern.compile("(?:LWP|process) (\\d+)|Thread (?:\\d+\\.)?(\\d+)\\b");

  private final Debuggee debuggee;
  private final Map<Long, Long> ids = new HashMap<>();
  private final Map<Long, Long> numbers = new HashMap<>();
  private @Nullable String signalToPass;

  Threads(Debuggee debuggee) {
    this.debuggee = debuggee;
  }

  long idOf(long thread) {
    long id = ids.computeIfAbsent(thread, this::askId);
    numbers.put(id, thread);
    return id;
  }

  /** gdb's number of a task that was given out. */
  long numberOf(long id) {
    return requireNonNull(numbers.get(id));
  }

  /** The ids of all, the first thread's first. */
  List<Long> all() {
    return debuggee.gdb().run(MiCommand.listThreads()).stream()
        .map(Long::parseLong)
        .sorted()
        .map(this::idOf)
        .toList();
  }

  void noteSignal(Debuggee.Halt halt) {
    signalToPass = halt.reason().equals("signal-received") ? halt.signal() : null;
  }

  void dropSignal() {
    debuggee.gdb().run(MiCommand.console("queue-signal 0"));
    signalToPass = null;
  }

  void resume() {
    // gdb passes every signal on but SIGTRAP, which it takes for its own.
    boolean trap = "SIGTRAP".equals(signalToPass);
    signalToPass = null;
    if (trap) {
      debuggee.start(MiCommand.console("signal SIGTRAP"));
    } else {
      debuggee.resume();
    }
  }

  /** gdb resumes nothing while the thread that it has selected is dead. */
  void resumeAny() {
    Gdb gdb = debuggee.gdb();
    // One that has a signal to get is alive, and must stay selected to get it.
    gdb.run(MiCommand.listThreads()).stream()
        .filter(thread -> signalToPass == null)
        .findFirst()
        .ifPresent(thread -> gdb.send(MiCommand.selectThread(thread)).awaitUnlessRefused());
    resume();
  }

  private long askId(long thread) {
    String description = debuggee.gdb().run(MiCommand.describeThread(thread));
    Matcher id = ID.matcher(description);
    // A stub that knows of no threads gives none.
    return id.find()
        ? Long.parseLong(Objects.requireNonNullElse(id.group(1), id.group(2)))
        : thread;
  }
}
