package dev.stacktrack.target;

import dev.stacktrack.base.Failure;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.CallFrames;
import dev.stacktrack.image.DwarfFile;
import dev.stacktrack.image.Image;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Unwinds a process's stacks. gdb can't, since it is told to read no debug sections. */
final class Unwinder implements AutoCloseable {
  private static final int MOST_FRAMES = 10_000;

  /** An image, and what loading added to its addresses. */
  record Placed(Image image, long offset) {}

  private final Debuggee debuggee;
  private final List<String> registers;
  private final java.util.function.Function<Address, Optional<Placed>> finder;
  private final Map<Path, CallFrames> tables = new HashMap<>();

  Unwinder(
      Debuggee debuggee,
      Architecture architecture,
      java.util.function.Function<Address, Optional<Placed>> finder) {
    this.debuggee = debuggee;
    this.registers = architecture.dwarfRegisters();
    this.finder = finder;
  }

  /** See {@link Target#framesOf}. */
  List<Activation> framesOf(long thread, Predicate<Address> isLast) {
    if (!DwarfFile.isAvailable()) {
      throw new Failure("reading a stack needs libdw (Debian's package libdw1)");
    }
    Gdb gdb = debuggee.gdb();
    List<Gdb.Pending<Long>> asked =
        Stream.concat(registers.stream(), Stream.of("pc"))
            .map(name -> gdb.send(MiCommand.evaluateIn(thread, "$" + name)))
            .toList();
    Map<Integer, Long> values = new HashMap<>();
    asked.forEach(answer -> values.put(values.size(), answer.await()));
    Optional<CallFrames.Frame> next =
        Optional.of(
            new CallFrames.Frame(
                new Address(asked.get(registers.size()).await()),
                new Address(asked.get(registers.indexOf("sp")).await()),
                values,
                true));
    List<Activation> frames = new ArrayList<>();
    while (next.isPresent() && frames.size() < MOST_FRAMES) {
      CallFrames.Frame frame = next.get();
      Optional<Placed> home = finder.apply(frame.pc());
      frames.add(new Activation(frame.pc(), frame.sp(), home.isPresent()));
      next =
          home.filter(in -> frames.size() == 1 || !isLast.test(frame.pc()))
              .flatMap(
                  in ->
                      tables
                          .computeIfAbsent(in.image.path(), path -> new CallFrames(in.image))
                          .callerOf(frame, in.offset, debuggee));
    }
    return frames;
  }

  @Override
  public void close() {
    tables.values().forEach(CallFrames::close);
  }
}
