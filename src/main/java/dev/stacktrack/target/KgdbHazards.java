package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.graph.Direction;
import dev.stacktrack.graph.GraphView;
import dev.stacktrack.image.Region;
import java.util.BitSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * Where a breakpoint is unsafe under kgdb, which is part of the kernel that it debugs.
 *
 * <p>A breakpoint in what runs between a trap and kgdb's lifting of all breakpoints traps again,
 * without end. One in what each timer tick runs starves the task: the clock goes on during a stop,
 * so the next tick is always due. Both sets are closures over the table, from the ways in and from
 * what those call through pointers. Too large a set only costs time.
 */
final class KgdbHazards {
  private static final List<String> TRAP_PATH =
      List.of(
          "*_int3",
          "*exc_debug",
          "do_debug",
          "*exc_nmi",
          "do_nmi",
          "error_entry",
          "paranoid_*",
          "*exc_page_fault",
          "do_page_fault",
          "*kgdb*",
          "dbg_*",
          "gdb_*",
          "*_exceptions_notify",
          "*die_handler",
          "trace_die_*",
          "*nmi_handler",
          "nmi_*",
          "ex_handler_*",
          "*send_IPI*",
          "*apic_*_read",
          "*apic_*_write",
          "native_*",
          "pv_*",
          "paravirt_*",
          "__raw_callee_save_*",
          "delay_*",
          "*sched_clock*",
          "read_tsc",
          "*clock_*read",
          "ftrace_*call*",
          "*_thunk*",
          "mem*_orig",
          "mem*_erms");

  /** What those paths can call only when something else is going on, such as a crash. */
  private static final List<String> BEYOND_TRAP_PATH =
      List.of(
          "panic",
          "die",
          "*oops*",
          "*printk*",
          "do_exit",
          "*schedule*",
          "*_sig*",
          "*sigtrap*",
          "do_trap",
          "do_user_addr_fault",
          "*exit_to_user_mode*",
          "*warn*",
          "report_bug",
          "dump_*",
          "show_*",
          "*kdb*",
          "*_init",
          "*_register*",
          "*_unregister*",
          "*reboot*",
          "*restart*",
          "*shutdown*",
          "*power_off",
          "*smp_prepare*",
          "*cpu_up",
          "*cpu_die",
          "*cpu_disable",
          "*play_dead",
          "*smp_cpus_done",
          "kgdb_arch_late",
          "kgdb_arch_exit",
          "*kgdboc*",
          "*configure_*",
          "*_probe",
          "*_bringup*");

  private static final List<String> TICK_PATH =
      List.of(
          "*sysvec_apic_timer*",
          "smp_apic_timer_interrupt",
          "*common_interrupt",
          "do_IRQ",
          "handle_*_irq",
          "timer_interrupt",
          "hrtimer_interrupt",
          "tick_*",
          "task_tick_*",
          "update_curr*",
          "*do_softirq*",
          "run_timer_softirq",
          "rcu_core*",
          "rcu_process_callbacks",
          "run_rebalance_domains",
          "*_next_event",
          "*_next_deadline",
          "*jiffies_read",
          "*_8259A*",
          "*ack_*irq*",
          "pit_*",
          "read_hpet",
          "acpi_pm_read*");

  private final LoadedImage kernel;
  private final Set<Address> forbidden;
  private final Set<Address> avoided;

  KgdbHazards(LoadedImage kernel) {
    this.kernel = kernel;
    CallGraph graph = kernel.index().graph();
    this.forbidden = closure(graph, TRAP_PATH);
    this.avoided = closure(graph, TICK_PATH);
  }

  private static Set<Address> closure(CallGraph graph, List<String> starts) {
    Predicate<String> isStart = matcher(starts);
    Predicate<String> isBeyond = matcher(BEYOND_TRAP_PATH);
    List<Integer> first =
        IntStream.range(0, graph.size())
            .filter(node -> isStart.test(graph.function(node).name()))
            .boxed()
            .toList();
    BitSet beyond = new BitSet();
    IntStream.range(0, graph.size())
        .filter(node -> isBeyond.test(graph.function(node).name()))
        .forEach(beyond::set);
    return graph
        .calls()
        .without(beyond)
        .reach(first, Direction.CALLEES, GraphView.ANY_DEPTH)
        .order()
        .stream()
        .map(node -> graph.function(node).address())
        .filter(Objects::nonNull)
        .collect(Collectors.toSet());
  }

  private static Predicate<String> matcher(List<String> globs) {
    return Pattern.compile(String.join("|", globs).replace("*", ".*")).asMatchPredicate();
  }

  /** Whether kgdb itself may run the code at an address. */
  boolean isForbidden(Address address) {
    return isIn(forbidden, address);
  }

  boolean isUnsafe(Address address) {
    return isForbidden(address) || isIn(avoided, address);
  }

  /** Entry code and thunks are no functions, and lie on every path. */
  private boolean isIn(Set<Address> functions, Address address) {
    if (!kernel.holdsCode(address)) {
      return false;
    }
    Region region = kernel.regionAt(address);
    return region == null
        || (region.role() != Region.Role.FUNCTION && region.role() != Region.Role.COLD)
        || functions.contains(kernel.linked(region.owner()));
  }
}
