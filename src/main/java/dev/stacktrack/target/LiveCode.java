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
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The table proposes, and the live code confirms: the index tells where functions lie and whom they
 * should call, and their bytes in the target tell whom they do call.
 */
final class LiveCode implements Code {
  private record Read(Body body, Snapshot from) {}

  private final Images images;
  private final Debuggee debuggee;
  private final Platform platform;
  private final Architecture architecture;
  private final CodeReader reader;
  private final Crossings crossings;
  private final Inspector inspector;
  private final Map<Address, Callee> callees = new HashMap<>();
  private final Map<Address, Read> bodies = new HashMap<>();

  LiveCode(Images images, Debuggee debuggee, Platform platform) {
    this.images = images;
    this.debuggee = debuggee;
    this.platform = platform;
    this.architecture = images.main().image().architecture();
    this.reader = CodeReader.live(images.main().image(), images, debuggee);
    this.crossings = platform.crossings();
    this.inspector = new TypedValues(images, debuggee);
  }

  @Override
  public Address entryOf(Function function) {
    return requireNonNull(images.of(function)).place(requireNonNull(function.address()));
  }

  @Override
  public @Nullable Callee calleeAt(Address target) {
    if (!isFollowed(target)) {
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
    Region region = images.codeAt(target);
    if (region != null && region.role() == Role.STUB) {
      return behindStub(region);
    }
    if (region == null || !(region.role().isCallable() || region.role() == Role.COLD)) {
      return Platform.unknown(target);
    }
    Function function = images.functionAt(target, region);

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
    Predicate<Address> isFunction =
        address ->
            Optional.ofNullable(images.regionAt(address))
                .filter(home -> home.role().isCallable())
                .isPresent();
    // Until its first call, a stub's word leads back into the table of stubs.
    boolean unbound = images.at(bound) == images.at(stub.start()) || bound.equals(Address.ZERO);
    return Optional.of(bound)
        .filter(isFunction)
        .or(() -> platform.bindingOf(stub.symbol()).filter(isFunction).filter(any -> unbound))
        .map(this::identify)
        .orElseGet(() -> platform.imported(stub.start(), stub.symbol()));
  }

  @Override
  public Body body(Callee followed) {
    Read read = bodies.get(followed.entry());
    if (read == null || !read.from.isCurrent()) {
      Snapshot memory = new Snapshot(debuggee);
      read = new Read(new BodyReader(images, this, memory, followed.entry()).read(), memory);
      bodies.put(followed.entry(), read);
    }
    return read.body;
  }

  @Override
  public @Nullable Address targetOf(Site site) {
    return valueOf(requireNonNull(site.instruction().pointer()).expression());
  }

  @Override
  public @Nullable Address targetAfter(Site site) {
    String pointer = requireNonNull(site.instruction().pointer()).expression();
    return valueOf(
        site.isJump() ? pointer : pointer.replace("$rsp", "$rsp + " + returnAddressBytes()));
  }

  private @Nullable Address valueOf(String pointer) {
    return debuggee.evaluate(pointer).map(bits -> reader.behind(new Address(bits))).orElse(null);
  }

  @Override
  public @Nullable Callee enteredBy(Site site, Address target) {
    if (site.isJump() && !images.isEntry(target)) {
      return null;
    }
    return isFollowed(target)
        ? calleeAt(target)
        : platform.outside(target, images.importThrough(site.instruction()));
  }

  @Override
  public boolean predicts(Function caller, Function callee) {
    return images.predicts(caller, callee);
  }

  @Override
  public boolean isFollowed(Address address) {
    return images.at(address) != null;
  }

  @Override
  public boolean isExecutable(Address address) {
    return isFollowed(address) || platform.isExecutable(address);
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

  @Override
  public @Nullable Handler handlerAt(Stop.Hit entry) {
    Architecture.Interrupts interrupts = architecture.kernel().interrupts();
    Callee handler =
        interrupts.entriesAreHandlers() ? calleeAt(entry.pc()) : nextCallee(entry.returnAddress());
    return handler == null
        ? null
        : new Handler(handler, handler.function().symbol().matches(interrupts.synchronous()));
  }

  /** What the first direct call from an address on enters. */
  private @Nullable Callee nextCallee(Address from) {
    Region region = images.codeAt(from);
    return (region == null ? List.<Instruction>of() : reader.read(region))
        .stream()
            .filter(each -> each.flow() == Flow.CALL && !from.isAbove(each.address()))
            .findFirst()
            .map(Instruction::target)
            .map(this::calleeAt)
            .orElse(null);
  }

  @Override
  public @Nullable Address resumesAt(Stop.Hit exit) {
    return debuggee
        .readPointer(exit.sp().plus(architecture.kernel().interrupts().resumeOffset()))
        .orElse(null);
  }

  @Override
  public boolean forgetChangeable() {
    boolean changeable = platform.forgetChangeable();
    if (changeable) {
      callees.keySet().removeIf(address -> !images.main().holdsCode(address));
      // The same bytes may call elsewhere in a library that was loaded anew.
      bodies.keySet().removeIf(address -> crossings.unwinds() && !images.main().holdsCode(address));
    }
    return changeable;
  }

  @Override
  public String whyUnknown(Callee callee) {
    return platform.whyUnknown(callee.entry());
  }

  @Override
  public Inspector inspector() {
    return inspector;
  }

  @Override
  public @Nullable Callee calleeAround(Address instruction) {
    Region region = isFollowed(instruction) ? images.regionAt(instruction) : null;
    return region != null && (region.role().isCallable() || region.role() == Role.COLD)
        ? calleeAt(region.owner())
        : null;
  }

  @Override
  public boolean follows(Function function) {
    return images.of(function) != null;
  }
}
