package dev.stacktrack.base;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;

/**
 * What the process that started us handed over, as it was handed over. Java's own view won't do for
 * a traced program: it decodes bytes, and the launcher changes the locale.
 */
public final class Caller {
  /** Set by the launcher: the caller's {@code LC_ALL=value}, or empty if there was none. */
  private static final String LOCALE_PROPERTY = "stacktrack.callerLocale";

  /** Set by the launcher: two masks in hexadecimal, "BLOCKED,IGNORED". Java changes both. */
  private static final String SIGNALS_PROPERTY = "stacktrack.signals";

  /** Set by the launcher: the digits of the standard streams that were closed. */
  private static final String CLOSED_PROPERTY = "stacktrack.closedStreams";

  private static Set<Integer> descriptors = Set.of();

  private Caller() {}

  /** Notes which descriptors beyond the standard three were inherited. Call before opening any. */
  public static void noteDescriptors() {
    Set<Integer> found = new HashSet<>();
    for (int descriptor : openDescriptors()) {
      try {
        String file = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
        boolean javas = file.endsWith(".jar") || file.endsWith("/lib/modules");
        if (descriptor > 2 && !javas) {
          found.add(descriptor);
        }
      } catch (IOException closed) {
        // The descriptor through which the list was read.
      }
    }
    descriptors = Set.copyOf(found);
  }

  static Set<Integer> descriptors() {
    return descriptors;
  }

  /** A bit for each signal. */
  public record Signals(long blocked, long ignored) {}

  /** Empty unless the launcher told. */
  public static Optional<Signals> signals() {
    String[] masks = System.getProperty(SIGNALS_PROPERTY, "").split(",", -1);
    return masks.length < 2
        ? Optional.empty()
        : Optional.of(
            new Signals(
                Long.parseUnsignedLong(masks[0], 16), Long.parseUnsignedLong(masks[1], 16)));
  }

  public static boolean hadClosed(int stream) {
    return System.getProperty(CLOSED_PROPERTY, "").contains(Integer.toString(stream));
  }

  static List<Integer> openDescriptors() {
    List<Integer> open = new ArrayList<>();
    for (String name :
        Objects.requireNonNullElse(new File("/proc/self/fd").list(), new String[0])) {
      open.add(Integer.valueOf(name));
    }
    return open;
  }

  /** The bytes of the words that end our command line; their UTF-8 if they came from elsewhere. */
  public static List<byte[]> bytesOf(List<String> words) {
    List<byte[]> all = strings("/proc/self/cmdline");
    List<byte[]> last = all.subList(Math.max(0, all.size() - words.size()), all.size());
    boolean same = last.stream().map(word -> new String(word, UTF_8)).toList().equals(words);
    return same ? last : words.stream().map(word -> word.getBytes(UTF_8)).toList();
  }

  /** The caller's environment, as {@code NAME=value} entries. */
  public static List<byte[]> environment() {
    List<byte[]> entries = strings("/proc/self/environ");
    String locale = System.getProperty(LOCALE_PROPERTY);
    if (locale != null) {
      entries.removeIf(entry -> new String(entry, ISO_8859_1).startsWith("LC_ALL="));
      if (!locale.isEmpty()) {
        entries.add(locale.getBytes(UTF_8));
      }
    }
    return entries;
  }

  /** Gives a command that is about to start the caller's locale. */
  public static ProcessBuilder withLocale(ProcessBuilder command) {
    String locale = System.getProperty(LOCALE_PROPERTY);
    if (locale != null) {
      command.environment().remove("LC_ALL");
      if (!locale.isEmpty()) {
        command.environment().put("LC_ALL", locale.substring(locale.indexOf('=') + 1));
      }
    }
    return command;
  }

  private static List<byte[]> strings(String file) {
    byte[] bytes;
    try {
      bytes = Files.readAllBytes(Path.of(file));
    } catch (IOException e) {
      throw Failure.of("read", file, e);
    }
    List<byte[]> strings = new ArrayList<>();
    for (int start = 0, at = 0; at < bytes.length; at++) {
      if (bytes[at] == 0) {
        strings.add(Arrays.copyOfRange(bytes, start, at));
        start = at + 1;
      }
    }
    return strings;
  }
}
