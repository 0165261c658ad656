package dev.stacktrack.target;

import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.gdb.MiRecord;
import dev.stacktrack.gdb.MiValue;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import dev.stacktrack.image.Memory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A machine under gdb: its memory, registers and breakpoints, and whether it runs. */
final class Debuggee implements Memory, Traps {
  /** gdb's name of it. */
  static final String FIRST_PROCESS = "i1";

  private static final Duration LAST_WORD = Duration.ofSeconds(1);
  private static final Duration FOREVER = Duration.ofDays(36_500);

  /** gdb's account of a stop. */
  record Halt(MiValue.Tuple details) {
    String reason() {
      return details.findText("reason").orElse("");
    }

    /**
     * After an exec, gdb tries the old breakpoints in the new program, and gives up if one fails.
     */
    boolean isExec() {
      return reason().equals("exec")
          || details.findText("msg").orElse("").contains("is executing new program");
    }

    boolean isBreakpoint() {
      return reason().equals("breakpoint-hit");
    }

    Address pc() {
      return Address.parse(details.tuple("frame").text("addr"));
    }

    String signal() {
      return details.findText("signal-name").orElse("");
    }

    /** Of a fork. */
    int child() {
      return Integer.parseInt(details.text("newpid"));
    }

    long thread() {
      return Long.parseLong(details.text("thread-id"));
    }

    /** The hit, if gdb has told all of it. */
    Optional<Stop.Hit> quickHit(long task) {
      return details
          .findText("sp")
          .map(
              sp ->
                  new Stop.Hit(
                      task,
                      pc(),
                      Address.parse(sp),
                      Address.parse(details.text("return-address"))));
    }
  }

  private final Gdb gdb;
  private final Architecture architecture;
  private final boolean remote;
  private final Map<Address, String> breakpoints = new HashMap<>();
  private BiFunction<Address, byte[], byte[]> lens = (start, bytes) -> bytes;
  private boolean running;
  private boolean begun;
  private boolean firstEnded;
  private boolean threadLost;
  private @Nullable Halt lastHalt;
  private @Nullable String condition;
  private Gdb.@Nullable Pending<Long> move;

  Debuggee(Gdb gdb, Architecture architecture, boolean remote) {
    this.gdb = gdb;
    this.architecture = architecture;
    this.remote = remote;
  }

  Gdb gdb() {
    return gdb;
  }

  /** See {@link Gdb#reportHitsQuickly}. */
  void reportHitsQuickly() {
    condition = gdb.reportHitsQuickly(architecture.returnAddress()).orElse(null);
  }

  @Override
  public boolean passesCheaply(Address address) {
    return condition != null && breakpoints.containsKey(address);
  }

  boolean isRunning() {
    return running;
  }

  @Override
  public byte[] read(Address address, int size) {
    return beginRead(address, size).get();
  }

  /** Asks now, and waits only when the bytes are taken. */
  Supplier<byte[]> beginRead(Address address, int size) {
    Gdb.Pending<byte[]> sent = gdb.send(MiCommand.readMemory(address, size));
    return () -> lens.apply(address, sent.awaitUnlessRefused().orElse(new byte[0]));
  }

  /** Has all that is read pass through a function, which may mend it. */
  void showThrough(BiFunction<Address, byte[], byte[]> mending) {
    lens = mending;
  }

  boolean hasFirstProcessEnded() {
    return firstEnded;
  }

  /** Whether the thread that gdb has selected may be dead. */
  boolean hasLostItsThread() {
    return threadLost;
  }

  void noteLostThread() {
    threadLost = true;
  }

  /** Empty if the expression reads memory or a register that isn't there. */
  Optional<Long> evaluate(String expression) {
    return gdb.send(MiCommand.evaluate(expression)).awaitUnlessRefused();
  }

  /** As {@link #evaluate}, in one exchange; empty too for an expression that is null. */
  List<Optional<Long>> evaluateAll(List<@Nullable String> expressions) {
    return expressions.stream()
        .map(each -> Optional.ofNullable(each).map(text -> gdb.send(MiCommand.evaluate(text))))
        .toList()
        .stream()
        .map(sent -> sent.flatMap(Gdb.Pending::awaitUnlessRefused))
        .toList();
  }

  /**
   * As {@link #haltAtBreakpoint}, the first time only: gdb would step over a breakpoint at which
   * the machine was found.
   */
  Optional<Halt> unreportedHit() {
    boolean first = !begun;
    begun = true;
    return first ? haltAtBreakpoint() : Optional.empty();
  }

  /** The last stop, if the machine stands there and a breakpoint does too. */
  Optional<Halt> haltAtBreakpoint() {
    return Optional.ofNullable(lastHalt)
        .filter(halt -> !running && breakpoints.containsKey(halt.pc()));
  }

  /**
   * Where the task that stopped stands.
   *
   * @param task an expression that tells the task, or null if gdb's threads are the tasks
   */
  Stop.Hit hit(Halt halt, @Nullable String task) {
    List<Long> values = withStack(task == null ? Long.toString(halt.thread()) : task);
    return hit(values.get(0), halt.pc(), values);
  }

  Stop.Hit hit(long task, Address pc) {
    return hit(task, pc, withStack("0"));
  }

  /** Moves the task that stopped. Other work goes on meanwhile, until the machine is started. */
  void moveTo(Address pc) {
    move = gdb.send(MiCommand.evaluate("$pc = " + pc));
  }

  private static Stop.Hit hit(long task, Address pc, List<Long> values) {
    return new Stop.Hit(task, pc, new Address(values.get(1)), new Address(values.get(2)));
  }

  /**
   * The values of an expression, the stack pointer and the return address; 0 for memory that isn't
   * there.
   */
  private List<Long> withStack(String first) {
    return gdb.send(MiCommand.evaluateTogether(List.of(first, "$sp", architecture.returnAddress())))
        .awaitUnlessRefused()
        .orElseGet(
            () ->
                List.of(
                    evaluate(first).orElse(0L),
                    gdb.run(MiCommand.evaluate("$sp")),
                    evaluate(architecture.returnAddress()).orElse(0L)));
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    List<Address> failed = plantAll(addresses, false);
    Set<Address> refused = new HashSet<>();
    // One refusal fails all later commands of its batch, so each of those gets a try of its own.
    for (Address address : failed) {
      refused.addAll(plantAll(List.of(address), false));
    }
    return refused;
  }

  /** Plants hardware breakpoints, in order, as far as there are any. */
  void plantInHardware(List<Address> addresses) {
    int planted = 0;
    while (planted < addresses.size()
        && plantAll(addresses.subList(planted, Math.min(addresses.size(), 2 * planted + 1)), true)
            .isEmpty()) {
      planted = 2 * planted + 1;
    }
  }

  private List<Address> plantAll(Collection<Address> addresses, boolean hardware) {
    Map<Address, Gdb.Pending<String>> sent = new LinkedHashMap<>();
    addresses.forEach(
        address -> sent.put(address, gdb.send(MiCommand.breakAt(address, hardware, condition))));
    List<Address> failed = new ArrayList<>();
    sent.forEach(
        (address, answer) ->
            answer
                .awaitUnlessRefused()
                .ifPresentOrElse(
                    number -> breakpoints.put(address, number), () -> failed.add(address)));
    if (!failed.isEmpty()) {
      // gdb keeps a breakpoint that it could not insert, and would then refuse to resume.
      Map<String, String> strays = gdb.run(MiCommand.listBreakpoints());
      strays.keySet().removeAll(new HashSet<>(breakpoints.values()));
      strays.values().removeIf(String::isEmpty);
      delete(strays.keySet());
    }
    return failed;
  }

  @Override
  public void remove(Collection<Address> addresses) {
    delete(addresses.stream().map(breakpoints::remove).filter(Objects::nonNull).toList());
  }

  void removeAll() {
    remove(List.copyOf(breakpoints.keySet()));
  }

  private void delete(Collection<String> numbers) {
    if (!numbers.isEmpty()) {
      gdb.run(MiCommand.deleteBreakpoints(numbers));
    }
  }

  void resume() {
    if (gdb.passHit()) {
      running = true;
    } else {
      start(MiCommand.resume());
    }
  }

  /** Gives a command that sets the machine going. */
  void start(MiCommand<String> command) {
    Optional.ofNullable(move).ifPresent(Gdb.Pending::await);
    move = null;
    gdb.run(command);
    running = true;
    threadLost = false;
  }

  /** Waits for a stop until there is one, or until the condition holds after {@link Gdb#wake()}. */
  Optional<Halt> awaitHalt(BooleanSupplier giveUp) {
    return awaitHalt(giveUp, FOREVER);
  }

  /** Waits for a stop no longer than the limit. */
  Optional<Halt> awaitHalt(Duration limit) {
    return awaitHalt(() -> false, limit);
  }

  Optional<Halt> awaitHalt(BooleanSupplier giveUp, Duration limit) {
    long deadline = System.nanoTime() + limit.toNanos();
    for (long left; !giveUp.getAsBoolean() && (left = deadline - System.nanoTime()) > 0; ) {
      Optional<Halt> halt =
          gdb.awaitEvent(Duration.ofNanos(left).plusMillis(1)).flatMap(this::interpret);
      if (halt.isPresent()) {
        return halt;
      }
    }
    return Optional.empty();
  }

  private Optional<Halt> interpret(MiRecord.Async event) {
    if (!event.event().equals("stopped")) {
      firstEnded |= event.results().findText("id").orElse("").equals(FIRST_PROCESS);
      threadLost = true;
      // A process's end is followed by a stop that tells how it ended, and a broken line by
      // nothing.
      return remote
          ? Optional.of(
              gdb.awaitEvent(LAST_WORD)
                  .flatMap(this::interpret)
                  .orElseThrow(() -> new GdbLost("the connection to the stub was lost")))
          : Optional.empty();
    }

    running = false;
    Halt halt = new Halt(event.results());
    lastHalt = halt;
    if (halt.reason().equals(Gdb.ABORTED) && !halt.isExec()) {
      throw new GdbLost("gdb could not go on: " + halt.details().text("msg"));
    }
    return Optional.of(halt);
  }
}
