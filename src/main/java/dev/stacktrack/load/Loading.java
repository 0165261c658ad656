package dev.stacktrack.load;

import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Messages;
import dev.stacktrack.base.Parallel;
import dev.stacktrack.graph.CallGraph;
import dev.stacktrack.image.DwarfFile;
import dev.stacktrack.image.Image;
import dev.stacktrack.store.Linker;
import dev.stacktrack.store.Unit;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** Reads inputs of any format into units, in parallel. */
public final class Loading {
  /**
   * What was read.
   *
   * @param unchanged how many inputs had the stamp that they were known by, and were not read
   */
  public record Result(List<Unit> units, int unchanged) {}

  private record Outcome(@Nullable Unit unit, boolean unchanged, List<Input> more) {
    static final Outcome NOTHING = new Outcome(null, false, List.of());
  }

  private final Map<String, String> stamps;
  private final Messages messages;
  private final Set<String> taken = ConcurrentHashMap.newKeySet();
  private final AtomicInteger done = new AtomicInteger();

  /** Passes over the inputs that still have these stamps, by their keys. */
  Loading(Map<String, String> stamps, Messages messages) {
    this.stamps = stamps;
    this.messages = messages;
  }

  /** Of files, folders and globs. */
  public static List<Unit> units(List<Path> paths, Messages messages) {
    return new Loading(Map.of(), messages).paths(paths).units();
  }

  public static List<Unit> ofStream(String name, byte[] content, Messages messages) {
    return new Loading(Map.of(), messages).inputs(List.of(Input.of(name, content))).units();
  }

  /** Of the dumps that some compile commands give. */
  public static List<Unit> compiled(
      List<CompileCommand> commands, boolean anew, Messages messages) {
    return new Loading(Map.of(), messages)
        .inputs(DumpMaker.dumps(commands, anew, messages))
        .units();
  }

  /** One graph of files, folders and globs, with no database. */
  public static CallGraph graph(List<Path> paths, Messages messages) {
    return Linker.link(units(paths, messages), messages);
  }

  Result paths(List<Path> paths) {
    List<Input> named = new ArrayList<>();
    List<Path> folders = new ArrayList<>();
    for (Path given : paths) {
      for (Path path : Inputs.matching(given)) {
        if (Files.isDirectory(path)) {
          folders.add(path);
        } else {
          named.add(new Input(path, true, null));
        }
      }
    }
    Result sum = inputs(named);
    for (Path folder : folders) {
      int before = taken.size();
      List<Input> files =
          Inputs.under(folder).stream().map(file -> new Input(file, false, null)).toList();
      Result found = inputs(files);
      if (taken.size() == before && files.stream().noneMatch(file -> taken.contains(file.key()))) {
        throw new Failure(
            folder
                + " holds no image, dump, table or trace"
                + (Files.exists(folder.resolve(CompileCommand.FILE))
                    ? "; name its " + CompileCommand.FILE + " to have dumps made"
                    : "; compile with -fdump-rtl-expand, or name the files"));
      }
      sum = sum(sum, found);
    }
    return sum;
  }

  private Result inputs(List<Input> inputs) {
    List<Unit> units = new ArrayList<>();
    List<Input> more = new ArrayList<>();
    int unchanged = 0;
    done.set(0);
    try {
      for (Outcome outcome : Parallel.map(inputs, input -> load(input, inputs.size()))) {
        if (outcome.unit != null) {
          units.add(outcome.unit);
        }
        unchanged += outcome.unchanged ? 1 : 0;
        more.addAll(outcome.more);
      }
    } finally {
      messages.endProgress();
    }
    Result result = new Result(units, unchanged);
    return more.isEmpty() ? result : sum(result, inputs(more));
  }

  private static Result sum(Result one, Result other) {
    List<Unit> units = new ArrayList<>(one.units);
    units.addAll(other.units);
    return new Result(units, one.unchanged + other.unchanged);
  }

  private Outcome load(Input input, int total) {
    int number = done.incrementAndGet();
    messages.progress(() -> "reading file " + number + " of " + total);
    Format format = Format.of(input);
    if (format == null || !taken.add(input.key())) {
      return Outcome.NOTHING;
    }
    if (format == Format.COMPILE_COMMANDS) {
      return new Outcome(null, false, DumpMaker.dumps(CompileCommand.read(input), false, messages));
    }
    Image image = format == Format.ELF ? Image.open(input.path()) : null;
    Path object =
        format == Format.RTL || format == Format.CALLGRAPH_INFO
            ? Linkages.objectBeside(input)
            : null;
    String stamp =
        input.stamp(
            image != null
                ? List.of(image.debug().path())
                : object != null ? List.of(object) : List.of());
    if (image != null && !DwarfFile.isAvailable()) {
      stamp += " no lines";
    }
    if (stamp != null && stamp.equals(stamps.get(input.key()))) {
      return new Outcome(null, true, List.of());
    }
    if (image != null) {
      ElfLoader.warnIfStripped(image, messages);
      return new Outcome(ElfLoader.load(image, stamp, messages), false, List.of());
    }
    Unit unit = new Unit(new Unit.Origin(input.key(), format.word(), stamp, null, null));
    switch (format) {
      case RTL -> RtlLoader.load(input, new Compiled(unit, input, object));
      case CALLGRAPH_INFO -> CallgraphInfoLoader.load(input, new Compiled(unit, input, object));
      case ASSEMBLER -> AssemblerLoader.load(input, new Compiled(unit, input, null));
      case DOT -> DotLoader.load(input, unit);
      case SQLITE -> SqliteLoader.load(input, unit);
      case SQL -> SqlDumpLoader.load(input, unit, messages);
      case JSON -> TraceLoader.load(input, unit);
      case CSV -> CsvLoader.load(input, unit);
      case ELF, COMPILE_COMMANDS -> throw new IllegalStateException();
    }
    return new Outcome(unit, false, List.of());
  }
}
