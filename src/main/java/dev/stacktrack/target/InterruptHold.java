package dev.stacktrack.target;

import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.image.Architecture;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps device interrupts waiting while a CPU runs the traced task's followed code.
 *
 * <p>QEMU translates the guest's code anew after each stop, and the guest's clock runs meanwhile.
 * So a traced call would get dozens of timer ticks that an untraced one never sees, each slower
 * than the call, and be preempted for the time that they take. Raising the CPU's interrupt priority
 * holds them in the interrupt controller. Linux sets that register once, and never reads it.
 *
 * <p>The hold ends whenever the task could sleep or wait unseen, and now and then in any case, for
 * a loop that waits for an interrupt.
 */
final class InterruptHold {
  private static final int HIGHEST = 15;
  private static final int LONGEST_STOPS = 1000;

  private final Debuggee debuggee;
  private final String register;
  private final long normal;
  private final List<String> undoPackets;
  private final Set<Long> held = new HashSet<>();
  private int stops;

  private InterruptHold(Debuggee debuggee, String register, long normal, List<String> undoPackets) {
    this.debuggee = debuggee;
    this.register = register;
    this.normal = normal;
    this.undoPackets = undoPackets;
  }

  /** Empty but under QEMU without KVM, on an architecture that has such a register. */
  static Optional<InterruptHold> of(Debuggee debuggee, Architecture architecture) {
    String name = architecture.kernel().interrupts().priorityRegister();
    Long normal = name == null ? null : debuggee.evaluate("$" + name).orElse(null);
    // Until a kernel has set the register, there is no value to restore.
    if (normal == null || normal == 0 || normal == HIGHEST || !isEmulated(debuggee.gdb())) {
      return Optional.empty();
    }
    Matcher row =
        Pattern.compile("(?m)^ *" + name + " .* (\\d+) +\\d+ *$")
            .matcher(debuggee.gdb().run(MiCommand.console("maint print remote-registers")));
    if (!row.find()) {
      return Optional.empty();
    }
    List<String> undo = new ArrayList<>();
    for (String cpu : debuggee.gdb().run(MiCommand.listThreads())) {
      undo.add("Hg" + Integer.toHexString(Integer.parseInt(cpu)));
      undo.add("P%x=%016x".formatted(Integer.parseInt(row.group(1)), Long.reverseBytes(normal)));
    }
    return Optional.of(new InterruptHold(debuggee, "$" + name, normal, undo));
  }

  private static boolean isEmulated(Gdb gdb) {
    return gdb.send(MiCommand.packet("qqemu.sstepbits"))
        .awaitUnlessRefused()
        .orElse("")
        .contains("NOTIMER");
  }

  /** What ends any hold, in the stub's own protocol. */
  List<String> undoPackets() {
    return undoPackets;
  }

  boolean isActive() {
    return !held.isEmpty();
  }

  /** Comes before the machine goes on from a stop of one CPU. */
  void update(long cpu, boolean wanted) {
    stops = isActive() ? stops + 1 : 0;
    if (stops > LONGEST_STOPS) {
      release();
    } else if (wanted ? held.add(cpu) : held.remove(cpu)) {
      debuggee.gdb().run(MiCommand.evaluate(register + " = " + (wanted ? HIGHEST : normal)));
    }
  }

  /** The machine must be halted. */
  void release() {
    for (long cpu : held) {
      debuggee.gdb().run(MiCommand.evaluateIn(cpu, register + " = " + normal));
    }
    held.clear();
  }
}
