package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.Image;
import java.time.Duration;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.LongStream;

/** Finds an image in a remote machine's memory, and so proves that it is the one that runs. */
final class ImageSearch {
  private static final int TRIES_IN_KERNEL = 3;
  private static final Duration BOOT_LIMIT = Duration.ofSeconds(60);
  private static final Duration BREATH = Duration.ofMillis(200);
  private static final int SAMPLE_BYTES = 128;
  private static final int TRIES_IN_MODULES = 20;

  /**
   * What was found.
   *
   * @param offset what loading added to the image's addresses
   * @param missedStart whether the machine was caught before the kernel ran, but not as it began
   */
  record Finding(long offset, boolean missedStart) {}

  private final Stub stub;
  private final Debuggee debuggee;
  private final Image image;
  private final KernelSymbols symbols;
  private final Architecture.Slide slide;
  private final Address place;
  private final byte[] mark;

  /** The mark is the build id or, lacking that, the first read-only bytes. */
  ImageSearch(Stub stub, Image image, KernelSymbols symbols) {
    this.stub = stub;
    this.debuggee = stub.debuggee();
    this.image = image;
    this.symbols = symbols;
    this.slide = image.architecture().kernel().slide();
    ElfFile elf = image.elf();
    Optional<ElfFile.BuildId> id =
        elf.buildId().filter(found -> found.address().bits() > 0xff || found.address().bits() < 0);
    this.place =
        id.map(ElfFile.BuildId::address)
            .or(() -> symbols.addressOf("linux_banner"))
            .orElse(elf.entryPoint());
    this.mark = elf.read(place, id.map(found -> found.hex().length() / 2).orElse(SAMPLE_BYTES));
  }

  /** Tries each of KASLR's places for the kernel's start only if the kernel may be moved. */
  Finding find(boolean mayMove, Cancellation cancellation) {
    OptionalLong found = look();
    if (found.isPresent()) {
      return new Finding(found.getAsLong(), false);
    }
    if (!image.isKernel()) {
      throw new Failure(
          "%s is not what runs at %s, or is not at its link-time address; give that machine's image"
              .formatted(image.path(), stub.address()));
    }
    if (stub.isKgdb()) {
      throw otherBuild();
    }
    // The kernel is not mapped before it has booted, nor in user mode with page-table isolation.
    boolean early = pc().bits() >= 0 && awaitStart(mayMove);
    long deadline = System.nanoTime() + BOOT_LIMIT.toNanos();
    int tries = slide.range() > 0 ? TRIES_IN_KERNEL : TRIES_IN_MODULES;
    while (tries > 0 && deadline - System.nanoTime() > 0 && cancellation.reason().isEmpty()) {
      debuggee.start(MiCommand.resume());
      Optional<Debuggee.Halt> halt = debuggee.awaitHalt(BREATH).or(stub::pause);
      boolean started = halt.filter(Debuggee.Halt::isBreakpoint).isPresent();
      boolean inKernel = pc().bits() < 0;
      found = inKernel ? look() : OptionalLong.empty();
      if (found.isPresent()) {
        debuggee.removeAll();
        return new Finding(found.getAsLong(), early && !started);
      }
      tries -= inKernel ? 1 : 0;
    }
    if (cancellation.reason().isPresent()) {
      throw new Failure("interrupted while the kernel was looked for");
    }
    throw tries == 0
        ? otherBuild()
        : new Failure(
            "no kernel could be read at "
                + stub.address()
                + "; let the machine finish booting, and"
                + " boot it with nopti if it is always busy in user mode");
  }

  /**
   * Before the kernel is in memory, only a hardware breakpoint can wait for it. An emulator has
   * enough of them for each place to which KASLR may move it.
   */
  private boolean awaitStart(boolean mayMove) {
    Address first = symbols.addressOf(image.architecture().kernel().firstFunction()).orElse(null);
    if (first != null) {
      debuggee.plantInHardware(
          LongStream.concat(LongStream.of(0), inRange().skip(1).filter(offset -> mayMove))
              .mapToObj(first::plus)
              .toList());
    }
    return first != null;
  }

  private OptionalLong look() {
    if (holdsMark(0)) {
      return OptionalLong.of(0);
    }
    if (!image.isKernel()) {
      return OptionalLong.empty();
    }
    OptionalLong near = firstAmong(aroundPc());
    return near.isPresent() ? near : firstAmong(inRange());
  }

  /** The offsets by which the instruction at hand would be the kernel's. */
  private LongStream aroundPc() {
    Address pc = pc();
    return image.elf().sections().stream()
        .filter(section -> section.isCode() && pc.bits() < 0)
        .flatMapToLong(
            section ->
                LongStream.iterate(
                    pc.minus(section.address()) & -slide.step(),
                    offset -> pc.plus(-offset).isWithin(section.address(), section.size()),
                    offset -> offset - slide.step()))
        .distinct();
  }

  private LongStream inRange() {
    return LongStream.range(0, slide.range() / slide.step()).map(step -> step * slide.step());
  }

  private OptionalLong firstAmong(LongStream candidates) {
    Map<Long, Gdb.Pending<byte[]>> reads = new LinkedHashMap<>();
    candidates.forEach(
        offset ->
            reads.put(offset, debuggee.gdb().send(MiCommand.readMemory(place.plus(offset), 1))));
    for (Map.Entry<Long, Gdb.Pending<byte[]>> read : reads.entrySet()) {
      byte[] first = read.getValue().awaitUnlessRefused().orElse(new byte[0]);
      if (first.length == 1 && mark.length > 0 && first[0] == mark[0] && holdsMark(read.getKey())) {
        return OptionalLong.of(read.getKey());
      }
    }
    return OptionalLong.empty();
  }

  private boolean holdsMark(long offset) {
    return mark.length > 0 && Arrays.equals(debuggee.read(place.plus(offset), mark.length), mark);
  }

  private Address pc() {
    return new Address(debuggee.evaluate("$pc").orElse(0L));
  }

  private Failure otherBuild() {
    return new Failure(
        "%s is not the kernel that runs at %s: its build id was not found in that machine's memory;"
                .formatted(image.path(), stub.address())
            + " give the vmlinux of the build that `uname -rv` names there. If this is that one,"
            + " KASLR has moved it out of reach: boot with nokaslr");
  }
}
