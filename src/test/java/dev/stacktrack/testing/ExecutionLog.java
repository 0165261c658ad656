package dev.stacktrack.testing;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.regex.Pattern;

/**
 * An oracle for kernel traces: the function entries in QEMU's {@code exec,nochain,int} log, with
 * binutils' view of the symbols. It knows nothing of stacks, breakpoints or instructions: a call is
 * a block that starts a function, and its caller owns the block before.
 */
public final class ExecutionLog {
  private static final Pattern PLUMBING =
      Pattern.compile(
          "__x86_(indirect|return)_.*|.*_return_thunk|srso_.*_ret|__SCT__.*|__pfx_.*|__fentry__");
  private static final Pattern DISPATCHER =
      Pattern.compile("do_syscall_64|x64_sys_call|invoke_syscall.*");
  private static final long INTERRUPT = 0;
  private static final long RETURN = 1;

  /** A function, and the address that a trace gives it. */
  private record Symbol(String name, long linked) {}

  private final NavigableMap<Long, Symbol> code = new TreeMap<>();
  private final Map<String, Long> addresses = new HashMap<>();

  public ExecutionLog(Path vmlinux) {
    add(vmlinux, ".*", 0);
  }

  /** Adds the functions of a module's .text, which the guest says lies at an address. */
  public void addModule(Path module, long text) {
    add(module, "\\.text", text);
  }

  private void add(Path file, String sections, long offset) {
    for (String line :
        Running.tool(Path.of("."), "nm", "--format=sysv", "--defined-only", file).lines()) {
      String[] columns = line.split(" *\\| *", -1);
      if (columns.length > 6 && columns[6].matches(sections)) {
        long address = Long.parseUnsignedLong(columns[1], 16);
        addresses.put(columns[0], address + offset);
        if (columns[3].equals("FUNC")
            || (PLUMBING.matcher(columns[0]).matches() && columns[2].equalsIgnoreCase("t"))) {
          code.put(address + offset, new Symbol(columns[0], address));
        }
      }
    }
  }

  /** A value of QEMU's -dfilter that leaves the functions with such names out of the log. */
  public String filterWithout(String names) {
    StringJoiner ranges = new StringJoiner(",");
    long start = code.firstKey();
    for (Map.Entry<Long, Symbol> function : code.entrySet()) {
      boolean out = function.getValue().name().matches(names);
      if (out && start != 0 && start != function.getKey()) {
        ranges.add("0x%x..0x%x".formatted(start, function.getKey() - 1));
      }
      start = out ? 0 : start == 0 ? function.getKey() : start;
    }
    return ranges
        .add("0x%x..0xfffffffffffffffe".formatted(start == 0 ? code.lastKey() : start))
        .toString();
  }

  /** The calls below the last run of a system call's handler, as "caller callee" by address. */
  public List<String> callsOf(String handler, Path log) throws IOException {
    List<Long> blocks = blocks(log);
    List<String> calls = new ArrayList<>();
    walk(blocks, blocks.lastIndexOf(addresses.get(handler)), calls, false);
    return calls;
  }

  /**
   * Likewise for a call that sleeps once. Of the tasks that run after it, it is the one that comes
   * back to the function in which it slept; no other may sleep there.
   */
  public List<String> callsOfSleeper(String handler, String sleepsIn, Path log) throws IOException {
    List<Long> blocks = blocks(log);
    List<String> calls = new ArrayList<>();
    int back = walk(blocks, blocks.lastIndexOf(addresses.get(handler)), calls, true);
    while (!nameAt(blocks.get(back)).equals(sleepsIn)) {
      back++;
    }
    while (!nameAt(blocks.get(back)).equals("__switch_to")) {
      back--;
    }
    while (!nameAt(blocks.get(back)).equals("__schedule")) {
      back++;
    }
    walk(blocks, back, calls, false);
    return calls;
  }

  /** The calls below the first entry of an exception's handler during that run. */
  public List<String> callsBelow(String function, String handler, Path log) throws IOException {
    List<Long> blocks = blocks(log);
    int start = blocks.lastIndexOf(addresses.get(handler));
    List<String> calls = new ArrayList<>();
    walk(
        blocks,
        start + blocks.subList(start, blocks.size()).indexOf(addresses.get(function)),
        calls,
        false);
    return calls;
  }

  /** Goes on until the function at the start has returned or switched tasks, and tells where. */
  private int walk(List<Long> blocks, int start, List<String> calls, boolean maySleep) {
    Symbol current = code.floorEntry(blocks.get(start)).getValue();
    int interrupts = 0;
    for (int at = start + 1; ; at++) {
      long block = blocks.get(at);
      if (block == INTERRUPT
          || block == RETURN
          || block == addresses.getOrDefault("restore_regs_and_return_to_kernel", RETURN)) {
        interrupts += block == INTERRUPT ? 1 : -1;
        if (interrupts < 0) {
          return at;
        }
      } else if (interrupts == 0 && !isEntryCode(block)) {
        Map.Entry<Long, Symbol> in = code.floorEntry(block);
        String name = in.getValue().name();
        assertThat(name)
            .as("the log can't tell tasks apart")
            .isNotIn("__switch_to", "cpu_switch_to");
        if (DISPATCHER.matcher(name).matches()) {
          return at;
        } else if (name.endsWith(".cold")) {
          current = code.get(addresses.get(name.replace(".cold", "")));
        } else if (!PLUMBING.matcher(name).matches()) {
          if (in.getKey() == block) {
            calls.add("0x%x 0x%x".formatted(current.linked(), in.getValue().linked()));
          }
          current = in.getValue();
        }
        if (maySleep && name.equals("__switch_to_asm")) {
          return at;
        }
      }
    }
  }

  private String nameAt(long block) {
    return block < 0 ? code.floorEntry(block).getValue().name() : "";
  }

  private boolean isEntryCode(long block) {
    return block >= addresses.get("__entry_text_start")
        && block < addresses.get("__entry_text_end");
  }

  /** The kernel's blocks that ran, with marks for interrupts and, where QEMU logs them, returns. */
  private static List<Long> blocks(Path log) throws IOException {
    List<Long> blocks = new ArrayList<>();
    try (BufferedReader lines = Files.newBufferedReader(log, ISO_8859_1)) {
      for (String line; (line = lines.readLine()) != null; ) {
        int slash = line.indexOf('/');
        if (line.startsWith("Trace ") && line.length() > slash + 17) {
          blocks.add(Long.parseUnsignedLong(line, slash + 1, slash + 17, 16));
        } else if (line.startsWith("Stopped execution") && !blocks.isEmpty()) {
          blocks.remove(blocks.size() - 1); // It was logged, and then not run.
        } else if (line.contains(": v=") || line.startsWith("Taking exception")) {
          blocks.add(INTERRUPT);
        } else if (line.startsWith("Exception return")) {
          blocks.add(RETURN);
        }
      }
    }
    Files.delete(log);
    blocks.removeIf(block -> block > RETURN);
    return blocks;
  }
}
