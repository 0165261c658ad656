package dev.stacktrack.target;

import dev.stacktrack.gdb.MiCommand;
import dev.stacktrack.graph.Address;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/**
 * gdb's breakpoints in an attached process, with the code under each, which only gdb would know.
 */
final class SavedCode implements Traps, AutoCloseable {
  private static final Pattern ADDRESS = Pattern.compile("(?m)^-\\d.* y +(0x\\p{XDigit}+)");

  private final Debuggee debuggee;
  private final ProcessMemory memory;
  private final int trapSize;
  private final Map<Address, byte[]> originals = new HashMap<>();

  SavedCode(Debuggee debuggee, int pid, int trapSize) {
    this.debuggee = debuggee;
    this.memory = new ProcessMemory(pid);
    this.trapSize = trapSize;
    // gdb has some of its own, as in the dynamic linker.
    ADDRESS
        .matcher(debuggee.gdb().run(MiCommand.console("maint info breakpoints")))
        .results()
        .map(found -> Address.parse(found.group(1)))
        .forEach(address -> originals.put(address, debuggee.read(address, trapSize)));
  }

  @Override
  public Set<Address> plant(Collection<Address> addresses) {
    addresses.forEach(
        address -> originals.computeIfAbsent(address, at -> memory.read(at, trapSize)));
    return debuggee.plant(addresses);
  }

  @Override
  public void remove(Collection<Address> addresses) {
    debuggee.remove(addresses);
    addresses.forEach(originals::remove);
  }

  @Override
  public boolean passesCheaply(Address address) {
    return debuggee.passesCheaply(address);
  }

  /** Takes the breakpoints out when gdb can't. */
  void restore() {
    originals.forEach(memory::write);
  }

  @Override
  public void close() {
    memory.close();
  }
}
