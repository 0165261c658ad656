package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.trace.Trace;
import java.util.List;
import java.util.Optional;

/**
 * The life of a process under gdb: its threads, its signals and its end. A task is a thread's id.
 */
interface Inferior {
  Traps traps();

  /** What is mapped at an address in the process that stopped last. */
  Optional<Mapping> mappingAt(Address address);

  /** Where the executable's entry point was loaded. */
  Address entryPoint();

  Threads threads();

  boolean isLaterThread(long task);

  void resume();

  Stop awaitStop();

  /** See {@link Target#release}. */
  Optional<Trace.Exit> release(boolean letFinish);

  /**
   * A run of pages.
   *
   * @param base where its file's first byte is, or would be, mapped
   * @param path empty or in brackets for memory that is no file's
   */
  record Mapping(boolean executable, Address base, String path) {}

  /** How a process ended, if this stop tells of that. */
  static Optional<Trace.Exit> exitIn(Debuggee.Halt halt) {
    return switch (halt.reason()) {
      case "exited-normally" -> Optional.of(Trace.Exit.withStatus(0));
      case "exited" ->
          Optional.of(Trace.Exit.withStatus(Integer.parseInt(halt.details().text("exit-code"), 8)));
      case "exited-signalled" -> Optional.of(Trace.Exit.bySignal(halt.signal()));
      default -> Optional.empty();
    };
  }

  /** Some signals come from outside, and cut a run short; any other is the program's own end. */
  static Stop.Ended ended(Trace.Exit how) {
    String signal = how.signal();
    boolean killed =
        signal != null
            && List.of("SIGINT", "SIGTERM", "SIGHUP", "SIGKILL", "SIGQUIT").contains(signal);
    return new Stop.Ended(signal == null ? "exited" : killed ? "killed" : "crashed", !killed);
  }
}
