package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.trace.Call;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;

/** Tells a Linux kernel's tasks apart, and reads their names and ids. */
final class KernelTasks {
  static final Set<String> SYMBOLS =
      Set.of("current_task", "pcpu_hot", "__preempt_count", "init_task");

  private static final int COMM_BYTES = 16;
  private static final long PF_KTHREAD = 0x00200000;

  /** The bits of the preemption count that mean an NMI, a hard interrupt or a running softirq. */
  private static final long IN_INTERRUPT = 0x00ff0100;

  private final LoadedImage image;
  private final Debuggee debuggee;
  private final Map<String, ElfSymbol> symbols;
  private final TaskFilter filter;
  private final String current;
  private final long comm;

  KernelTasks(
      LoadedImage image, Debuggee debuggee, Map<String, ElfSymbol> symbols, TaskFilter filter) {
    this.image = image;
    this.debuggee = debuggee;
    this.symbols = symbols;
    this.filter = filter;
    if (debuggee.evaluate(image.image().architecture().linux().perCpuBase()).isEmpty()) {
      throw new Failure(
          "this stub doesn't show the register that tells the running task; QEMU's does");
    }
    this.current =
        "*(long long *) "
            + perCpu("current_task", "current_task", 0)
                .orElseThrow(
                    () ->
                        new Failure(
                            image.image().path() + " has neither current_task nor pcpu_hot"));
    this.comm =
        image.index().offsetOf("task_struct.comm").orElseGet(() -> commInInitTask(image, symbols));
    if (filter.pid() != null && image.index().offsetOf("task_struct.pid").isEmpty()) {
      throw new Failure(
          "--task needs the kernel's DWARF, and libdw; use --comm, or build with CONFIG_DEBUG_INFO");
    }
  }

  /** An expression for the address of the running task's structure. */
  String current() {
    return current;
  }

  OptionalLong admit(long task) {
    Optional<Long> pid = member(task, "pid");
    if (filter.isEmpty()) {
      return OptionalLong.of(pid.orElse(Call.NO_TASK));
    }
    String name = debuggee.readString(new Address(task + comm), COMM_BYTES);
    boolean wanted =
        (filter.comm() == null || name.startsWith(truncated(filter.comm())))
            && (filter.pid() == null || pid.equals(Optional.of(filter.pid())))
            && (filter.notComm() == null
                || !(name.equals(filter.notComm()) || isKernelThread(task)))
            && !inInterrupt();
    return wanted ? OptionalLong.of(pid.orElse(Call.NO_TASK)) : OptionalLong.empty();
  }

  /** The kernel keeps only the start of a long name. */
  private static String truncated(String name) {
    byte[] bytes = name.getBytes(UTF_8);
    return new String(bytes, 0, Math.min(bytes.length, COMM_BYTES - 1), UTF_8);
  }

  private boolean isKernelThread(long task) {
    return (member(task, "flags").orElse(0L) & PF_KTHREAD) != 0;
  }

  private boolean inInterrupt() {
    return perCpu("__preempt_count", "preempt_count", Long.BYTES)
        .flatMap(place -> debuggee.evaluate("*(int *) " + place))
        .filter(count -> (count & IN_INTERRUPT) != 0)
        .isPresent();
  }

  private Optional<Long> member(long task, String name) {
    return image
        .index()
        .offsetOf("task_struct." + name)
        .flatMap(offset -> debuggee.evaluate("*(int *) " + new Address(task + offset)));
  }

  /** From Linux 6.2 to 6.14, the busiest per-CPU variables are members of {@code pcpu_hot}. */
  private Optional<String> perCpu(String variable, String member, long usualOffset) {
    ElfSymbol symbol = symbols.getOrDefault(variable, symbols.get("pcpu_hot"));
    if (symbol == null) {
      return Optional.empty();
    }
    Address place = symbol.address();
    if (!symbol.name().equals(variable)) {
      place = place.plus(image.index().offsetOf("pcpu_hot." + member).orElse(usualOffset));
    }
    // Where per-CPU symbols count from zero, KASLR leaves them alone.
    place = place.bits() < 0 ? image.place(place) : place;
    return Optional.of(
        "(" + image.image().architecture().linux().perCpuBase() + " + " + place + ")");
  }

  /** With no DWARF, the name's place shows in the first task, which is called "swapper". */
  private static long commInInitTask(LoadedImage image, Map<String, ElfSymbol> symbols) {
    ElfSymbol first = symbols.get("init_task");
    byte[] bytes =
        first == null ? new byte[0] : image.image().elf().read(first.address(), (int) first.size());
    int offset = new String(bytes, ISO_8859_1).indexOf("swapper");
    if (offset < 0) {
      throw new Failure(
          image.image().path() + " has no init_task; give the kernel's whole vmlinux");
    }
    return offset;
  }
}
