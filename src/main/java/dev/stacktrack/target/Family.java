package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.MiCommand;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The local processes that are traced: the first one and, if forks are followed, its offspring. */
final class Family {
  private final Debuggee debuggee;
  private final CaughtCalls calls;
  private final @Nullable TrapBytes bytes;
  private final int first;
  private final Consumer<Stop> due;

  /** By each process, those of its threads that have stopped. */
  private final Map<Integer, Set<Long>> traced = new LinkedHashMap<>();

  /** The processes in which a later thread has begun an exec, and that hold no traps any more. */
  private final Set<Integer> replacing = new HashSet<>();

  private final Set<Integer> watched = new HashSet<>();

  /** {@code due} hears of what the tracker must know. */
  Family(
      Debuggee debuggee,
      CaughtCalls calls,
      @Nullable TrapBytes bytes,
      int first,
      Consumer<Stop> due) {
    this.debuggee = debuggee;
    this.calls = calls;
    this.bytes = bytes;
    this.first = first;
    this.due = due;
    follow(first);
  }

  boolean has(int process) {
    return traced.containsKey(process);
  }

  List<Integer> all() {
    return List.copyOf(traced.keySet());
  }

  boolean anyIsAlive() {
    return traced.keySet().stream().anyMatch(each -> new ProcessFiles(each).isAlive());
  }

  int size() {
    return traced.size();
  }

  /** Takes each stop of a traced process, where forks are followed. */
  void take(Debuggee.Halt halt, int process, long task) {
    requireNonNull(traced.get(process)).add(task);
    // gdb catches system calls for each process by itself.
    if (watched.add(process)) {
      calls.add("execve", "kill");
    }
    if (halt.reason().endsWith("fork")) {
      follow(halt.child());
      due.accept(new Stop.Forked(task, halt.child()));
    } else if (halt.reason().equals("exec")) {
      replacing.remove(process);
    } else if (calls.isEntered(halt, "kill")) {
      spareGdbAKill(process);
    } else if (task != process && calls.isEntered(halt, "execve")) {
      requireNonNull(bytes).drop(process);
      bytes.clean(process);
      replacing.add(process);
    }
  }

  /** Has gdb follow the next fork as this stop requires. */
  void steer(Debuggee.Halt halt) {
    if (halt.reason().equals("vfork")) {
      debuggee.gdb().source("follow-vfork.gdb");
    } else if (halt.isExec() || Inferior.exitIn(halt).isPresent()) {
      debuggee.gdb().source("follow-forks.gdb");
    }
  }

  /**
   * @param holdsTraps whether it has yet to end, and loses its traps on release
   */
  void leave(int process, boolean holdsTraps) {
    Set<Long> tasks = Objects.requireNonNullElse(traced.remove(process), Set.of());
    if (replacing.remove(process)) {
      due.accept(new Stop.Gap("process " + process + " went on untraced after a failed exec"));
    }
    if (!traced.isEmpty()) {
      tasks.forEach(task -> due.accept(new Stop.Gone(task)));
    }
    if (bytes != null && !holdsTraps) {
      bytes.drop(process);
    }
  }

  private void follow(int process) {
    traced.put(process, new HashSet<>(Set.of((long) process)));
    Optional.ofNullable(bytes).ifPresent(own -> own.add(process));
  }

  /** gdb 13 fails or hangs if a process is killed while it handles that one's breakpoint. */
  private void spareGdbAKill(int killer) {
    int victim = calls.argument(1);
    String name = debuggee.gdb().run(MiCommand.listProcesses()).get(victim);
    if (calls.argument(2) == Libc.SIGKILL
        && victim != killer
        && victim != first
        && name != null
        && has(victim)) {
      leave(victim, false);
      requireNonNull(bytes).clean(victim);
      debuggee.gdb().run(MiCommand.detach(name));
      debuggee.noteLostThread();
    }
  }
}
