package dev.stacktrack.target;

import dev.stacktrack.base.Cancellation;
import dev.stacktrack.base.Failure;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.ElfFile;
import dev.stacktrack.image.ElfSymbol;
import dev.stacktrack.image.Image;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** Finds an image in a remote machine's memory, and so proves that it is the one that runs. */
final class ImageSearch {
  // KASLR moves the kernel by whole huge pages, within the first gigabyte of its mapping.
  private static final long SLIDE_STEP = 2L << 20;
  private static final long SLIDE_RANGE = 1L << 30;
  private static final int TRIES_IN_KERNEL = 3;
  private static final int TRIES = 100;
  private static final Duration BREATH = Duration.ofMillis(50);
  private static final int SAMPLE_BYTES = 128;

  private final Stub stub;
  private final Debuggee debuggee;
  private final Image image;
  private final Address place;
  private final byte[] mark;

  /** The mark is the build id or, lacking that, the first read-only bytes. */
  ImageSearch(Stub stub, Image image, @Nullable ElfSymbol banner) {
    this.stub = stub;
    this.debuggee = stub.debuggee();
    this.image = image;
    ElfFile elf = image.elf();
    Optional<ElfFile.BuildId> id =
        elf.buildId().filter(found -> found.address().bits() > 0xff || found.address().bits() < 0);
    this.place =
        id.map(ElfFile.BuildId::address)
            .orElse(banner != null ? banner.address() : elf.entryPoint());
    this.mark = elf.read(place, id.map(found -> found.hex().length() / 2).orElse(SAMPLE_BYTES));
  }

  /** What loading added to the image's addresses. */
  long offset(Cancellation cancellation) {
    boolean inKernel = false;
    for (int tries = 0, kernelTries = 0; tries < TRIES && kernelTries < TRIES_IN_KERNEL; tries++) {
      if (mark.length > 0 && Arrays.equals(debuggee.read(place, mark.length), mark)) {
        return 0;
      }
      if (!image.isKernel() || cancellation.reason().isPresent()) {
        break;
      }
      inKernel = debuggee.evaluate("$pc").orElse(0L) < 0;
      kernelTries += inKernel ? 1 : 0;
      OptionalLong slide = inKernel || tries % 10 == 0 ? slide() : OptionalLong.empty();
      if (slide.isPresent()) {
        return slide.getAsLong();
      }
      // The kernel is not mapped before it has booted, nor in user mode with page-table isolation.
      debuggee.start(MiCommand.resume());
      debuggee.awaitHalt(BREATH);
      stub.pause();
    }
    throw notFound(inKernel);
  }

  private OptionalLong slide() {
    List<Gdb.Pending<byte[]>> reads = new ArrayList<>();
    for (long slide = 0; slide < SLIDE_RANGE; slide += SLIDE_STEP) {
      reads.add(debuggee.gdb().send(MiCommand.readMemory(place.plus(slide), 1)));
    }
    for (int step = 0; step < reads.size(); step++) {
      long slide = step * SLIDE_STEP;
      if (reads
              .get(step)
              .awaitUnlessRefused()
              .filter(b -> b.length == 1 && b[0] == mark[0])
              .isPresent()
          && Arrays.equals(debuggee.read(place.plus(slide), mark.length), mark)) {
        return OptionalLong.of(slide);
      }
    }
    return OptionalLong.empty();
  }

  private Failure notFound(boolean inKernel) {
    if (!image.isKernel()) {
      return new Failure(
          "%s is not what runs at %s, or is not at its link-time address; give that machine's image"
              .formatted(image.path(), stub.address()));
    }
    if (!inKernel) {
      return new Failure(
          "no kernel could be read at "
              + stub.address()
              + "; let the machine finish booting, and"
              + " boot it with nopti if it is always busy in user mode");
    }
    return new Failure(
        "%s is not the kernel that runs at %s: its build id is not in that machine's memory; give"
                .formatted(image.path(), stub.address())
            + " the vmlinux of the build that `uname -rv` names there");
  }
}
