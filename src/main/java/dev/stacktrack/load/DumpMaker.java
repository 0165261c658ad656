package dev.stacktrack.load;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.stacktrack.base.AtomicFile;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Parallel;
import dev.stacktrack.base.ScratchFolder;
import dev.stacktrack.base.TextFile;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Finds the RTL dump of each compile command, and makes those that are missing or out of date. */
final class DumpMaker {
  /** Starts the lines after a dump that we made, each of which names a file that went into it. */
  static final String NEEDS = ";; needs ";

  private static final int LONGEST_TRAILER = 1 << 19;

  private final boolean anew;
  private final Messages messages;
  private final Path scratch;
  private final Map<Path, List<String>> listings = new ConcurrentHashMap<>();
  private final AtomicInteger made = new AtomicInteger();

  private DumpMaker(boolean anew, Messages messages, Path scratch) {
    this.anew = anew;
    this.messages = messages;
    this.scratch = scratch;
  }

  /** A dump that is made lies beside its object file, as {@code x.o.253r.expand}. */
  static List<Input> dumps(List<CompileCommand> all, boolean anew, Messages messages) {
    Map<Path, CompileCommand> byObject = new LinkedHashMap<>();
    for (CompileCommand command : all.stream().filter(CompileCommand::isCompiled).toList()) {
      CompileCommand rival = byObject.get(command.object());
      CompileCommand own =
          rival == null || rival.source().equals(command.source())
              ? command
              : command.besideSource();
      byObject.put(own.object(), own);
    }
    long others = all.stream().filter(command -> !command.isCompiled()).count();
    if (others > 0) {
      messages.say(
          "note: GCC makes no RTL of assembly, so "
              + others
              + " of the compile commands add nothing");
    }
    try (ScratchFolder scratch = ScratchFolder.create()) {
      DumpMaker maker = new DumpMaker(anew, messages, scratch.path());
      List<CompileCommand> commands = new ArrayList<>(byObject.values());
      List<Input> dumps =
          new ArrayList<>(
              Parallel.map(
                  commands.stream().filter(each -> !each.isFortran()).toList(), maker::dump));
      dumps.addAll(
          maker.inOrderOfModules(commands.stream().filter(CompileCommand::isFortran).toList()));
      return dumps;
    }
  }

  /** A file that uses a module which isn't built yet is tried again after the others. */
  private List<Input> inOrderOfModules(List<CompileCommand> commands) {
    List<Input> dumps = new ArrayList<>();
    List<CompileCommand> left = commands;
    while (!left.isEmpty()) {
      Map<CompileCommand, Failure> failed = new LinkedHashMap<>();
      for (CompileCommand command : left) {
        try {
          dumps.add(dump(command));
        } catch (Failure e) {
          failed.put(command, e);
        }
      }
      if (failed.size() == left.size()) {
        throw failed.values().iterator().next();
      }
      left = List.copyOf(failed.keySet());
    }
    return dumps;
  }

  private Input dump(CompileCommand command) {
    try {
      Path found = anew ? null : existing(command);
      return new Input(found != null ? found : make(command), true, command.directory());
    } catch (IOException e) {
      throw Failure.of("make the dump of", command.object(), e);
    }
  }

  private @Nullable Path existing(CompileCommand command) throws IOException {
    String object = String.valueOf(command.object().getFileName());
    String source = String.valueOf(command.source().getFileName());
    // GCC names a build's own dump after the object file, with the source's extension.
    String builds =
        object.replaceFirst("\\.[^.]*$", "")
            + source.substring(Math.max(0, source.lastIndexOf('.')));
    for (Path dump : dumpsOf(command.object(), builds)) {
      if (!isOlder(dump, command.source())) {
        return dump;
      }
    }
    for (Path dump : dumpsOf(command.object(), object)) {
      if (!isOlder(dump, command.source())
          && !isOlder(dump, command.object())
          && !hasNewerHeader(dump)) {
        return dump;
      }
    }
    return null;
  }

  private Path make(CompileCommand command) throws IOException {
    int number = made.incrementAndGet();
    messages.progress(() -> "making dump " + number + ": " + command.source().getFileName());
    try (ScratchFolder own = ScratchFolder.at(scratch.resolve(Integer.toString(number)))) {
      Path rule = own.path().resolve("rule");
      command.run(
          own.path(),
          command.isFortran()
              ? List.of("-fdump-rtl-expand", "-J" + scratch)
              : List.of("-fdump-rtl-expand", "-MMD", "-MT", "out", "-MF", rule.toString()));
      String name = namesIn(own.path()).stream().findFirst().orElse(null);
      String object = String.valueOf(command.object().getFileName());
      Path dump =
          command
              .object()
              .resolveSibling(
                  object + (name == null ? ".0r.expand" : name.substring("out".length())));
      Files.createDirectories(requireNonNull(dump.getParent()));
      for (Path old : dumpsOf(command.object(), object)) {
        Files.deleteIfExists(old);
      }
      // Of a file with no function there is no dump. An empty one spares the next compilation.
      String needs = Files.exists(rule) ? trailer(TextFile.read(rule), command.directory()) : "";
      AtomicFile.write(
          dump,
          out -> {
            out.write(name == null ? new byte[0] : TextFile.bytes(own.path().resolve(name)));
            out.write(needs.getBytes(UTF_8));
          });

      return dump;
    }
  }

  /** From make's rule {@code out: a.c a\ b.h}. */
  private static String trailer(String rule, Path directory) {
    return Arrays.stream(rule.replace("\\\n", " ").strip().split("(?<!\\\\)\\s+", -1))
        .skip(1)
        .map(
            word ->
                "\n"
                    + NEEDS
                    + directory.resolve(word.replaceAll("\\\\([ #])", "$1").replace("$$", "$")))
        .collect(Collectors.joining("", "", "\n"));
  }

  private static boolean hasNewerHeader(Path dump) throws IOException {
    try (InputStream in = Files.newInputStream(dump)) {
      in.skipNBytes(Math.max(0, Files.size(dump) - LONGEST_TRAILER));
      for (String line : new String(in.readAllBytes(), UTF_8).lines().toList()) {
        if (line.startsWith(NEEDS) && isOlder(dump, Path.of(line.substring(NEEDS.length())))) {
          return true;
        }
      }
    }
    return false;
  }

  private List<Path> dumpsOf(Path object, String stem) {
    return listings.computeIfAbsent(requireNonNull(object.getParent()), DumpMaker::namesIn).stream()
        .filter(name -> name.startsWith(stem) && Linkages.stemOf(name).equals(stem))
        .map(object::resolveSibling)
        .toList();
  }

  private static List<String> namesIn(Path folder) {
    String[] names = folder.toFile().list((parent, name) -> name.endsWith("r.expand"));
    return names == null ? List.of() : Arrays.stream(names).sorted().toList();
  }

  private static boolean isOlder(Path dump, Path other) throws IOException {
    return Files.exists(other)
        && Files.getLastModifiedTime(dump).compareTo(Files.getLastModifiedTime(other)) < 0;
  }
}
