package dev.stacktrack.target;

import static java.util.Objects.requireNonNull;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.CodeReader;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.image.Instruction.Flow;
import dev.stacktrack.image.Pointer;
import dev.stacktrack.image.Region;
import dev.stacktrack.image.Region.Role;
import dev.stacktrack.trace.CallKind;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The table proposes, and the live code confirms: the index tells where functions lie and whom they
 * should call, and their bytes in the target tell whom they do call.
 */
final class LiveCode implements Code {
  private static final int FUNCTION_ALIGNMENT = 16;

  private final LoadedImage image;
  private final Debuggee debuggee;
  private final Platform platform;
  private final Architecture architecture;
  private final CodeReader reader;
  private final Crossings crossings;
  private final Map<Address, Callee> callees = new HashMap<>();
  private final Map<String, Set<String>> predictions = new HashMap<>();

  LiveCode(LoadedImage image, Debuggee debuggee, Platform platform) {
    this.image = image;
    this.debuggee = debuggee;
    this.platform = platform;
    this.architecture = image.image().architecture();
    this.reader = CodeReader.live(image.image(), image, debuggee);
    this.crossings = platform.crossings();
  }

  @Override
  public Address entryOf(Function function) {
    return image.place(requireNonNull(function.address()));
  }

  @Override
  public @Nullable Callee calleeAt(Address target) {
    if (!image.holdsCode(target)) {
      return platform.outside(target, null);
    }
    Callee callee = callees.get(target);
    if (callee == null) {
      callee = identify(target);
      callees.put(target, callee);
    }
    return callee;
  }

  private Callee identify(Address target) {
    Region region = image.codeAt(target);
    if (region != null && region.role() == Role.STUB) {
      return behindStub(region);
    }
    if (region == null || !(region.role().isCallable() || region.role() == Role.COLD)) {
      return Platform.unknown(target);
    }
    Function function = image.functionOf(region);
    if (!target.equals(region.owner())) {
      String name = region.symbol() + "+0x" + Long.toHexString(target.minus(region.start()));
      function = Function.plain(name, function.module(), target.plus(-image.offset()));
    }
    return new Callee(function, target, platform.natureOf(function));
  }

  /** A static executable has stubs too, for the functions that it picks by the CPU it runs on. */
  private Callee behindStub(Region stub) {
    Address bound =
        Optional.ofNullable(reader.firstJump(stub.start()))
            .map(Instruction::pointer)
            .map(Pointer::slot)
            .flatMap(debuggee::readPointer)
            .orElse(stub.start());
    Region home = image.regionAt(bound);
    return home != null && home.role().isCallable()
        ? identify(bound)
        : platform.imported(stub.start(), stub.symbol());
  }

  @Override
  public Body body(Callee followed) {
    Region own = requireNonNull(image.codeAt(followed.entry()));
    Deque<Region> unread = new ArrayDeque<>(List.of(own));
    unread.addAll(image.coldPartsOf(own));
    Set<Address> seen = new HashSet<>();
    List<Instruction> instructions = new ArrayList<>();
    List<Site> sites = new ArrayList<>();
    boolean whole = true;
    while (!unread.isEmpty()) {
      Region region = unread.remove();
      if (!seen.add(region.start())) {
        continue;
      }
      List<Instruction> code = reader.read(region);
      whole &= !code.isEmpty() && !region.end().isAbove(code.get(code.size() - 1).end());
      instructions.addAll(code);
      List<Instruction> transfers =
          new ArrayList<>(code.stream().filter(Instruction::transfers).toList());
      runOn(region, code).ifPresent(transfers::add);
      for (Instruction transfer : transfers) {
        Address target = transfer.target();
        if (target == null) {
          sites.add(new Site(transfer, null, kindThroughPointer(transfer)));
        } else if (transfer.flow() == Flow.CALL) {
          addDirect(sites, transfer, target, CallKind.DIRECT);
        } else if (!isEntry(target)) {
          Optional.ofNullable(image.codeAt(target)).ifPresent(unread::add);
        } else if (!target.equals(followed.entry())) {
          addDirect(sites, transfer, target, CallKind.TAIL);
        }
      }
    }
    return new Body(instructions, sites, whole);
  }

  private void addDirect(List<Site> sites, Instruction instruction, Address target, CallKind kind) {
    Callee callee = calleeAt(target);
    if (callee != null) {
      sites.add(new Site(instruction, callee, kind));
    }
  }

  /** Assembly may run off its end into the next function, which is a jump in all but its bytes. */
  private Optional<Instruction> runOn(Region region, List<Instruction> code) {
    Instruction last = code.isEmpty() ? null : code.get(code.size() - 1);
    if (last == null || !last.continues() || last.flow() == Flow.CALL || last.flow() == Flow.TRAP) {
      return Optional.empty();
    }
    Region next = image.regionAt(region.end());
    if (next == null) {
      next = image.regionAt(region.end().plus(-region.end().bits() & (FUNCTION_ALIGNMENT - 1)));
    }
    Address target = next == null ? null : reader.behind(next.start());
    return Optional.ofNullable(target)
        .map(to -> new Instruction(region.end(), 0, Flow.JUMP, false, to, null, false));
  }

  private CallKind kindThroughPointer(Instruction site) {
    if (site.flow() == Flow.JUMP) {
      return CallKind.TAIL;
    }
    return importThrough(site) != null ? CallKind.DIRECT : CallKind.INDIRECT;
  }

  /** With -fno-plt, a plain call of a library's function reads its pointer from a fixed word. */
  private @Nullable String importThrough(Instruction site) {
    Address slot = requireNonNull(site.pointer()).slot();
    Region region = slot == null ? null : image.regionAt(slot);
    return region != null && region.role() == Role.SLOT ? region.symbol() : null;
  }

  /** Whether a jump to an address enters a function. */
  private boolean isEntry(Address target) {
    Region region = image.codeAt(target);
    if (region == null) {
      return true;
    }
    return region.start().equals(target)
        && (region.role() == Role.FUNCTION || region.role() == Role.STUB);
  }

  @Override
  public @Nullable Address targetOf(Site site) {
    return debuggee
        .evaluate(requireNonNull(site.instruction().pointer()).expression())
        .map(bits -> reader.behind(new Address(bits)))
        .orElse(null);
  }

  @Override
  public @Nullable Callee enteredBy(Site site, Address target) {
    if (site.isJump() && !isEntry(target)) {
      return null;
    }
    return image.holdsCode(target)
        ? calleeAt(target)
        : platform.outside(target, importThrough(site.instruction()));
  }

  @Override
  public boolean predicts(Function caller, Function callee) {
    Set<String> listed =
        predictions.computeIfAbsent(
            caller.id(), id -> Set.copyOf(image.index().xrefs().callees(caller)));
    boolean isImport = !image.image().module().equals(callee.module());
    return listed.contains(isImport ? callee.symbol() : callee.id());
  }

  @Override
  public boolean isFollowed(Address address) {
    return image.holdsCode(address);
  }

  @Override
  public boolean isExecutable(Address address) {
    return image.holdsCode(address) || platform.isExecutable(address);
  }

  @Override
  public boolean isSignalReturn(Address address) {
    return architecture.isSignalReturn(debuggee, address);
  }

  @Override
  public int returnAddressBytes() {
    return architecture.returnAddressBytes();
  }

  @Override
  public boolean mayReturnTo(Address base, Address returnAddress) {
    return returnAddressBytes() == 0
        || debuggee
            .readPointer(base.plus(-returnAddressBytes()))
            .equals(Optional.of(returnAddress));
  }

  @Override
  public Crossings crossings() {
    return crossings;
  }
}
