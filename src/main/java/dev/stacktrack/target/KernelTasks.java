package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.trace.Call;
import java.util.Optional;
import java.util.OptionalLong;

/** Tells a Linux kernel's tasks apart, and reads their names and ids. */
final class KernelTasks {
  private static final int COMM_BYTES = 16;
  private static final long PF_KTHREAD = 0x00200000;

  /** The bits of the preemption count that mean an NMI, a hard interrupt or a running softirq. */
  private static final long IN_INTERRUPT = 0x00ff0100;

  private static final long IN_NMI = 0x00f00000;

  /** What an exception adds to that count when it enters as an NMI does, as kgdb's do. */
  private static final long NMI_ENTRY = 0x00110000;

  private final LoadedImage image;
  private final Debuggee debuggee;
  private final KernelSymbols symbols;
  private final TaskFilter filter;
  private final boolean inKgdb;
  private final String perCpuBase;
  private final String current;
  private final long comm;

  KernelTasks(
      LoadedImage image,
      Debuggee debuggee,
      KernelSymbols symbols,
      TaskFilter filter,
      boolean inKgdb) {
    this.image = image;
    this.debuggee = debuggee;
    this.symbols = symbols;
    this.filter = filter;
    this.inKgdb = inKgdb;
    Architecture.Kernel kernel = image.image().architecture().kernel();
    this.perCpuBase = perCpuBase(kernel.perCpuRegister());
    String register = kernel.taskRegister();
    this.current =
        register != null && debuggee.evaluate(register).isPresent()
            ? register
            : perCpu("current_task", "current_task", 0)
                .or(() -> perCpu("__entry_task", "", 0))
                .map(place -> "*(long long *) " + place)
                .orElseThrow(
                    () ->
                        new Failure(
                            image.image().path() + " has neither current_task nor pcpu_hot"));
    this.comm = image.index().offsetOf("task_struct.comm").orElseGet(this::commInInitTask);
    if (filter.pid() != null && image.index().offsetOf("task_struct.pid").isEmpty()) {
      throw new Failure(
          "--task needs the kernel's DWARF, and libdw; use --comm, or build with CONFIG_DEBUG_INFO");
    }
  }

  /** Where the stub shows no register for it, the CPU's number tells. */
  private String perCpuBase(String register) {
    Address table = symbols.addressOf("__per_cpu_offset").map(image::place).orElse(null);
    if (table == null) {
      return "0"; // A kernel for one CPU has plain variables.
    }
    if (!inKgdb && debuggee.evaluate(register).isPresent()) {
      return register;
    }
    String cpu =
        inKgdb
            ? "*(int *) " + image.place(symbols.addressOf("kgdb_active").orElseThrow())
            : "$_thread - 1";
    return "((long long *) " + table + ")[" + cpu + "]";
  }

  /** An expression for the address of the running task's structure. */
  String current() {
    return current;
  }

  OptionalLong admit(long task) {
    Optional<Long> pid = member(task, "task_struct.pid");
    if (filter.isEmpty()) {
      return OptionalLong.of(pid.orElse(Call.NO_TASK));
    }
    String name = debuggee.readString(new Address(task + comm), COMM_BYTES);
    boolean wanted =
        (filter.comm() == null || name.startsWith(truncated(filter.comm())))
            && (filter.pid() == null || pid.equals(Optional.of(filter.pid())))
            && (filter.notComm() == null
                || !(name.equals(filter.notComm()) || isKernelThread(task)))
            && !inInterrupt(task);
    return wanted ? OptionalLong.of(pid.orElse(Call.NO_TASK)) : OptionalLong.empty();
  }

  /** The kernel keeps only the start of a long name. */
  private static String truncated(String name) {
    byte[] bytes = name.getBytes(UTF_8);
    return new String(bytes, 0, Math.min(bytes.length, COMM_BYTES - 1), UTF_8);
  }

  private boolean isKernelThread(long task) {
    return (member(task, "task_struct.flags").orElse(0L) & PF_KTHREAD) != 0;
  }

  private boolean inInterrupt(long task) {
    long count =
        perCpu("__preempt_count", "preempt_count", Long.BYTES)
            .flatMap(place -> debuggee.evaluate("*(int *) " + place))
            .or(() -> member(task, "thread_info.preempt_count"))
            .orElse(0L);
    return ((inKgdb && (count & IN_NMI) != 0 ? count - NMI_ENTRY : count) & IN_INTERRUPT) != 0;
  }

  /** A task's structure starts with its thread_info. */
  private Optional<Long> member(long task, String name) {
    return image
        .index()
        .offsetOf(name)
        .flatMap(offset -> debuggee.evaluate("*(int *) " + new Address(task + offset)));
  }

  /** From Linux 6.2 to 6.14, the busiest per-CPU variables are members of {@code pcpu_hot}. */
  private Optional<String> perCpu(String variable, String member, long usualOffset) {
    return symbols
        .addressOf(variable)
        .or(
            () ->
                symbols
                    .addressOf("pcpu_hot")
                    .map(
                        hot ->
                            hot.plus(
                                image.index().offsetOf("pcpu_hot." + member).orElse(usualOffset))))
        // Where per-CPU symbols count from zero, KASLR leaves them alone.
        .map(place -> place.bits() < 0 ? image.place(place) : place)
        .map(place -> "(" + perCpuBase + " + " + place + ")");
  }

  /** With no DWARF, the name's place shows in the first task, which is called "swapper". */
  private long commInInitTask() {
    byte[] bytes =
        symbols
            .find("init_task")
            .map(first -> image.image().elf().read(first.address(), (int) first.size()))
            .orElse(new byte[0]);
    int offset = new String(bytes, ISO_8859_1).indexOf("swapper");
    if (offset < 0) {
      throw new Failure(
          image.image().path() + " has no init_task; give the kernel's whole vmlinux");
    }
    return offset;
  }
}
