package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.UTF_8;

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
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** What /proc tells of a local process. */
record ProcessFiles(int pid) {
  private static final long AT_ENTRY = 9;

  /**
   * A run of pages.
   *
   * @param base where its file's first byte is, or would be, mapped
   * @param path empty or in brackets for memory that is no file's
   */
  record Mapping(boolean executable, Address base, String path) {}

  /** Read anew each time: another library may have been loaded where one was unloaded. */
  Optional<Mapping> at(Address address) {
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
      if (address.isWithin(start, end.minus(start))) {
        return Optional.of(
            new Mapping(columns[1].charAt(2) == 'x', bases.getOrDefault(path, start), path));
      }
    }
    return Optional.empty();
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
  boolean isHeld(long thread) {
    String stat = text("task/" + thread + "/stat");
    return stat.startsWith(") t", stat.lastIndexOf(')'));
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
