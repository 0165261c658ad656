package dev.stacktrack.target;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.stacktrack.base.Caller;
import dev.stacktrack.base.Failure;
import dev.stacktrack.base.Libc;
import dev.stacktrack.gdb.Gdb;
import dev.stacktrack.gdb.GdbLost;
import dev.stacktrack.gdb.GdbRefusal;
import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Architecture;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;

/**
 * Starts a program under gdb as if our caller had started it.
 *
 * <p>gdb's own way passes arguments through a shell, adds to the environment, shares its own
 * streams, and puts the program in a process group that can't read the terminal. So gdb starts a
 * placeholder that never runs, and we make that process perform the system calls that a shell
 * would.
 */
final class ProgramLaunch {
  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final int READ_WRITE = 3;
  private static final int PRIVATE_ANONYMOUS = 0x22;
  private static final int LAST_ERRNO = 4095;
  private static final int ENOENT = 2;
  private static final int SIG_SETMASK = 2;
  private static final long SIGACTION_BYTES = 32;

  private final Debuggee debuggee;
  private final Architecture.Linux linux;
  private final Address instruction;

  private ProgramLaunch(Debuggee debuggee, Architecture.Linux linux, Address instruction) {
    this.debuggee = debuggee;
    this.linux = linux;
    this.instruction = instruction;
  }

  /** Leaves the program at its first instruction. */
  static void start(
      Debuggee debuggee, Architecture.Linux linux, Path program, List<String> command) {
    Gdb gdb = debuggee.gdb();
    try {
      debuggee.start(MiCommand.console("starti"));
    } catch (GdbRefusal e) {
      throw new Failure(
          "gdb cannot start a program: "
              + e.reason()
              + "; ptrace must be allowed (kernel.yama.ptrace_scope below 2; in a container,"
              + " CAP_SYS_PTRACE)",
          e);
    }
    awaitHalt(debuggee);
    Address pc = new Address(gdb.run(MiCommand.evaluate("$pc")));
    gdb.run(MiCommand.writeMemory(pc, HexFormat.of().parseHex(linux.systemCall())));
    ProgramLaunch launch = new ProgramLaunch(debuggee, linux, pc);
    launch.call("setpgid", 0, Libc.getpgrp());
    for (int stream = 0; stream < 3; stream++) {
      launch.call("dup3", gdb.lentStreams() + stream, stream, 0);
      launch.call("close", gdb.lentStreams() + stream);
      if (Caller.hadClosed(stream)) {
        launch.call("close", stream);
      }
    }
    Caller.signals().ifPresent(launch::adopt);
    launch.execute(program, Caller.bytesOf(command), Caller.environment());
  }

  private void adopt(Caller.Signals signals) {
    long wrong = signals.ignored() ^ new ProcessFiles((int) call("getpid")).ignoredSignals();
    // In zeroed memory, a struct sigaction means the default; with 1 for its handler, to ignore.
    long actions = call("mmap", 0, 2 * SIGACTION_BYTES, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
    debuggee
        .gdb()
        .run(MiCommand.writeMemory(new Address(actions + SIGACTION_BYTES), new byte[] {1}));
    for (int bit = 0; bit < Long.SIZE; bit++) {
      if ((wrong >> bit & 1) != 0) {
        call(
            "rt_sigaction",
            bit + 1,
            actions + (signals.ignored() >> bit & 1) * SIGACTION_BYTES,
            0,
            Long.BYTES);
      }
    }
    byte[] mask =
        ByteBuffer.allocate(Long.BYTES)
            .order(ByteOrder.LITTLE_ENDIAN)
            .putLong(signals.blocked())
            .array();
    debuggee.gdb().run(MiCommand.writeMemory(new Address(actions), mask));
    call("rt_sigprocmask", SIG_SETMASK, actions, 0, Long.BYTES);
  }

  private void execute(Path program, List<byte[]> arguments, List<byte[]> environment) {
    byte[] path = program.toString().getBytes(UTF_8);
    int pointers = (arguments.size() + environment.size() + 2) * Long.BYTES;
    int size = pointers + path.length + 1;
    size +=
        Stream.concat(arguments.stream(), environment.stream()).mapToInt(s -> s.length + 1).sum();
    long base = call("mmap", 0, size, READ_WRITE, PRIVATE_ANONYMOUS, -1, 0);
    ByteBuffer block = ByteBuffer.allocate(size).order(ByteOrder.LITTLE_ENDIAN);
    block.put(pointers, path);
    int text = pointers + path.length + 1;
    for (List<byte[]> strings : List.of(arguments, environment)) {
      for (byte[] string : strings) {
        block.putLong(base + text).put(text, string);
        text += string.length + 1;
      }
      block.putLong(0);
    }
    debuggee.gdb().run(MiCommand.writeMemory(new Address(base), block.array()));
    long environmentAt = base + (arguments.size() + 1L) * Long.BYTES;
    if (!perform("execve", base + pointers, base, environmentAt).isExec()) {
      int error = (int) -result();
      String why = error == ENOENT ? "its dynamic linker is missing" : Libc.strerror(error);
      throw new Failure("cannot execute " + program + ": " + why);
    }
  }

  private long call(String name, long... arguments) {
    perform(name, arguments);
    long result = result();
    if (result < 0 && result >= -LAST_ERRNO) {
      throw new Failure(
          "cannot prepare the program's process: " + name + ": " + Libc.strerror((int) -result));
    }
    return result;
  }

  private Debuggee.Halt perform(String name, long... arguments) {
    List<String> registers = linux.callRegisters();
    StringBuilder setUp = new StringBuilder("$pc = " + instruction);
    setUp
        .append(", $")
        .append(registers.get(0))
        .append(" = ")
        .append(linux.callNumbers().get(name));
    for (int i = 0; i < arguments.length; i++) {
      setUp.append(", $").append(registers.get(i + 1)).append(" = ").append(arguments[i]);
    }
    debuggee.gdb().run(MiCommand.evaluate(setUp.toString()));
    while (true) {
      debuggee.start(MiCommand.stepInstruction());
      Debuggee.Halt halt = awaitHalt(debuggee);
      // A signal to our process group, such as a resized window's, comes before the instruction.
      if (!halt.reason().equals("signal-received")) {
        return halt;
      }
    }
  }

  private long result() {
    return debuggee.gdb().run(MiCommand.evaluate("$" + linux.callRegisters().get(0)));
  }

  private static Debuggee.Halt awaitHalt(Debuggee debuggee) {
    return debuggee
        .awaitHalt(PATIENCE)
        .orElseThrow(() -> new GdbLost("gdb did not start the program"));
  }
}
