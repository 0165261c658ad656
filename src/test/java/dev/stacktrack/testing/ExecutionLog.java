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

  private final NavigableMap<Long, String> code = new TreeMap<>();
  private final Map<String, Long> addresses = new HashMap<>();

  public ExecutionLog(Path vmlinux) {
    for (String line :
        Running.tool(Path.of("."), "nm", "--format=sysv", "--defined-only", vmlinux).lines()) {
      String[] columns = line.split(" *\\| *", -1);
      if (columns.length > 3) {
        long address = Long.parseUnsignedLong(columns[1], 16);
        addresses.put(columns[0], address);
        if (columns[3].equals("FUNC")
            || (PLUMBING.matcher(columns[0]).matches() && columns[2].equalsIgnoreCase("t"))) {
          code.put(address, columns[0]);
        }
      }
    }
  }

  /** The calls below the last run of a system call's handler, as "caller callee" by address. */
  public List<String> callsOf(String handler, Path log) throws IOException {
    List<String> calls = new ArrayList<>();
    long current = 0;
    int interrupts = 0;
    for (long block : blocks(log)) {
      if (block == addresses.get(handler)) {
        calls.clear();
        current = block;
      } else if (current == 0) {
        interrupts = 0;
      } else if (block == 0 || block == addresses.get("restore_regs_and_return_to_kernel")) {
        interrupts += block == 0 ? 1 : -1;
      } else if (interrupts == 0 && !isEntryCode(block)) {
        Map.Entry<Long, String> in = code.floorEntry(block);
        assertThat(in.getValue()).as("the log can't tell tasks apart").isNotEqualTo("__switch_to");
        if (in.getValue().equals("do_syscall_64")) {
          current = 0;
        } else if (in.getValue().endsWith(".cold")) {
          current = addresses.get(in.getValue().replace(".cold", ""));
        } else if (!PLUMBING.matcher(in.getValue()).matches()) {
          if (in.getKey() == block) {
            calls.add("0x%x 0x%x".formatted(current, block));
          }
          current = in.getKey();
        }
      }
    }
    return calls;
  }

  private boolean isEntryCode(long block) {
    return block >= addresses.get("__entry_text_start")
        && block < addresses.get("__entry_text_end");
  }

  /** The kernel's blocks that ran, and 0 for each interrupt. */
  private static List<Long> blocks(Path log) throws IOException {
    List<Long> blocks = new ArrayList<>();
    try (BufferedReader lines = Files.newBufferedReader(log, ISO_8859_1)) {
      for (String line; (line = lines.readLine()) != null; ) {
        if (line.startsWith("Trace ")) {
          int slash = line.indexOf('/');
          blocks.add(Long.parseUnsignedLong(line, slash + 1, slash + 17, 16));
        } else if (line.startsWith("Stopped execution") && !blocks.isEmpty()) {
          blocks.remove(blocks.size() - 1); // It was logged, and then not run.
        } else if (line.contains(": v=")) {
          blocks.add(0L);
        }
      }
    }
    blocks.removeIf(block -> block > 0);
    return blocks;
  }
}
