package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.CacheFolder;
import dev.stacktrack.base.Failure;
import dev.stacktrack.graph.Address;
import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.UUID;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** What /proc tells of a local process. */
final class ProcessFiles {
  private static final long AT_ENTRY = 9;

  private record Span(Address end, Inferior.Mapping mapping) {}

  private final int pid;
  private @Nullable NavigableMap<Address, Span> spans;

  ProcessFiles(int pid) {
    this.pid = pid;
  }

  int pid() {
    return pid;
  }

  Optional<Inferior.Mapping> at(Address address) {
    if (spans == null) {
      spans = readSpans();
    }
    return Optional.ofNullable(spans.floorEntry(address))
        .map(Map.Entry::getValue)
        .filter(span -> span.end.isAbove(address))
        .map(Span::mapping);
  }

  /** The process is about to run, and may load another library where it unloads one. */
  void forgetMappings() {
    spans = null;
  }

  private NavigableMap<Address, Span> readSpans() {
    NavigableMap<Address, Span> found = new TreeMap<>();
    Map<String, Address> bases = new HashMap<>();
    for (String line : ofLiveThread("maps", "\n").split("\n", -1)) {
      String[] columns = line.split(" +", 6);
      if (columns.length < 5) {
        continue;
      }
      int dash = columns[0].indexOf('-');
      Address start = Address.parse("0x" + columns[0].substring(0, dash));
      Address end = Address.parse("0x" + columns[0].substring(dash + 1));
      String path = columns.length > 5 ? columns[5] : "";
      if (Long.parseUnsignedLong(columns[2], 16) == 0) {
        bases.put(path, start);
      }
      found.put(
          start,
          new Span(
              end,
              new Inferior.Mapping(
                  columns[1].charAt(2) == 'x', bases.getOrDefault(path, start), path)));
    }
    return found;
  }

  /** Its file. If that was replaced or lies in another mount namespace, a copy in the cache. */
  Path executable() {
    Path link = Path.of("/proc/" + pid + "/exe");
    if (!isAlive() || process() != pid) {
      throw new Failure(
          isAlive()
              ? pid + " is a thread; give its process, " + process()
              : "there is no process " + pid + ", or it is the kernel's");
    }
    if (!text("status").contains("VmSize")) {
      throw new Failure(
          "the first thread of process " + pid + " has exited, and gdb can't attach to the rest");
    }
    try {
      Path file = Files.readSymbolicLink(link);
      if (Files.exists(file) && Files.isSameFile(file, link)) {
        return file;
      }
      String name = String.valueOf(file.getFileName()).replaceFirst(" \\(deleted\\)$", "");
      byte[] content = Files.readAllBytes(link);
      Path copy = CacheFolder.named("programs/" + UUID.nameUUIDFromBytes(content)).resolve(name);
      AtomicFile.write(copy, out -> out.write(content));
      return copy;
    } catch (IOException e) {
      throw Failure.of("read", link, e);
    }
  }

  boolean isAlive() {
    return !status().isEmpty();
  }

  /** For a thread's id, its process's; 0 if it is gone. */
  int process() {
    Matcher id = Pattern.compile("Tgid:\\s*(\\d+)").matcher(text("status"));
    return id.find() ? Integer.parseInt(id.group(1)) : 0;
  }

  /** Where the executable's entry point was loaded. */
  Address entryPoint() {
    ByteBuffer vector = ByteBuffer.wrap(read("auxv")).order(ByteOrder.nativeOrder());
    while (vector.hasRemaining()) {
      long key = vector.getLong();
      long value = vector.getLong();
      if (key == AT_ENTRY) {
        return new Address(value);
      }
    }
    throw new Failure("process " + pid + " has no entry point");
  }

  /** False for a thread that gdb believes stopped, but that its process's end has woken. */
  static boolean isHeld(long thread) {
    String stat = new ProcessFiles((int) thread).text("task/" + thread + "/stat");
    return stat.startsWith(") t", stat.lastIndexOf(')'));
  }

  /**
   * Reads a held x86-64 thread's stack, which takes gdb ten times as long. Empty if /proc doesn't
   * tell.
   */
  static Optional<Stop.Hit> hitOf(long thread, Address pc) {
    // Outside a system call, the file has "-1", the stack pointer and the program counter.
    String[] words = new ProcessFiles((int) thread).text("syscall").split(" ", -1);
    if (words.length != 3) {
      return Optional.empty();
    }
    Address sp = Address.parse(words[1]);
    try (ProcessMemory memory = new ProcessMemory(thread)) {
      return memory.readPointer(sp).map(top -> new Stop.Hit(thread, pc, sp, top));
    } catch (Failure gone) {
      return Optional.empty();
    }
  }

  /** The signals that it ignores, as a bit for each. */
  long ignoredSignals() {
    return signals(status(), "SigIgn");
  }

  boolean takesDefaultAction(long signal) {
    String status = status();
    return ((signals(status, "SigIgn") | signals(status, "SigCgt")) >> (signal - 1) & 1) == 0;
  }

  private String status() {
    return ofLiveThread("status", "VmSize");
  }

  private static long signals(String status, String field) {
    Matcher mask = Pattern.compile(field + ":\\s*(\\w+)").matcher(status);
    return mask.find() ? Long.parseUnsignedLong(mask.group(1), 16) : 0;
  }

  /** Once the first thread has exited, its files tell nothing of the others, which go on. */
  private String ofLiveThread(String name, String signOfLife) {
    return threads()
        .map(thread -> text("task/" + thread + "/" + name))
        .filter(text -> text.contains(signOfLife))
        .findFirst()
        .orElse("");
  }

  private Stream<String> threads() {
    return Arrays.stream(
        Objects.requireNonNullElse(new File("/proc/" + pid + "/task").list(), new String[0]));
  }

  /** Empty for a thread that is gone. */
  private String text(String name) {
    try {
      return new String(read(name), UTF_8);
    } catch (Failure gone) {
      return "";
    }
  }

  private byte[] read(String name) {
    Path file = Path.of("/proc", Integer.toString(pid), name);
    try {
      return Files.readAllBytes(file);
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
  }
}
