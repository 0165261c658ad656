package dev.stacktrack.target;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.CodeReader;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.image.Memory;
import dev.stacktrack.image.Region;
import dev.stacktrack.trace.CallKind;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;

/** Reads the code that can run in one function's frame, and finds its sites. */
final class BodyReader {
  private static final int FUNCTION_ALIGNMENT = 16;

  private final Images images;
  private final Code code;

  private final CodeReader reader;
  private final Address entry;
  private final Deque<Region> unread = new ArrayDeque<>();
  private final Set<Address> seen = new HashSet<>();
  private final List<Instruction> instructions = new ArrayList<>();
  private final List<Site> sites = new ArrayList<>();
  private boolean whole;

  BodyReader(Images images, Code code, Memory memory, Address entry) {
    this.images = images;
    this.code = code;

    this.reader = CodeReader.live(images.main().image(), images, memory);
    this.entry = entry;
  }

  Body read() {
    LoadedImage home = images.at(entry);
    Region own = home == null ? null : home.codeAt(entry);
    // Otherwise its module is gone.
    if (home != null && own != null) {
      whole = true;
      unread.add(own);
      unread.addAll(home.coldPartsOf(own));
    }
    while (!unread.isEmpty()) {
      Region region = unread.remove();
      if (seen.add(region.start())) {
        add(region);
      }
    }
    return new Body(instructions, sites, whole);
  }

  private void add(Region region) {
    List<Instruction> piece = reader.read(region);
    whole &= !piece.isEmpty() && !region.end().isAbove(piece.get(piece.size() - 1).end());
    if (images.regionAt(region.start()) == null) {
      // What follows a piece of code with no symbol may belong to any other function.
      int going = (int) piece.stream().takeWhile(Instruction::continues).count();
      piece = piece.subList(0, Math.min(piece.size(), going + 1));
      piece.forEach(each -> seen.add(each.address()));
    }
    instructions.addAll(piece);
    piece.stream().filter(Instruction::transfers).forEach(this::addTransfer);
    runOn(region, piece).ifPresent(this::addTransfer);
  }

  private void addTransfer(Instruction transfer) {
    Address target = transfer.target();
    if (target == null) {
      sites.add(new Site(transfer, null, kindThroughPointer(transfer)));
    } else if (transfer.flow() == Flow.CALL) {
      addDirect(transfer, target, CallKind.DIRECT);
    } else if (!images.isEntry(target)) {
      Optional.ofNullable(images.codeAt(target)).ifPresent(unread::add);
    } else if (!target.equals(entry)) {
      addDirect(transfer, target, CallKind.TAIL);
    }
  }

  private void addDirect(Instruction instruction, Address target, CallKind kind) {
    Callee callee = code.calleeAt(target);
    if (callee != null) {
      sites.add(new Site(instruction, callee, kind));
    }
  }

  /** Assembly may run off its end into the next function, which is a jump in all but its bytes. */
  private Optional<Instruction> runOn(Region region, List<Instruction> piece) {
    Instruction last = piece.isEmpty() ? null : piece.get(piece.size() - 1);
    if (last == null || !last.continues() || last.flow() == Flow.CALL || last.flow() == Flow.TRAP) {
      return Optional.empty();
    }
    Region next = images.regionAt(region.end());
    if (next == null) {
      next = images.regionAt(region.end().plus(-region.end().bits() & (FUNCTION_ALIGNMENT - 1)));
    }
    Address target = next == null ? null : reader.behind(next.start());
    return Optional.ofNullable(target)
        .map(to -> new Instruction(region.end(), 0, Flow.JUMP, false, to, null, false));
  }

  private CallKind kindThroughPointer(Instruction site) {
    if (site.flow() == Flow.JUMP) {
      return CallKind.TAIL;
    }
    return images.importThrough(site) != null ? CallKind.DIRECT : CallKind.INDIRECT;
  }
}
