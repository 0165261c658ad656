package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.graph.Function;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Code;
import dev.stacktrack.target.Site;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Makes each function's plan on its first entry, and remembers who starts where. */
final class Planner {
  private final Code code;
  private final Options options;
  private final Set<Address> landings;

  private final Map<Address, Plan> plans = new HashMap<>();
  private final Set<Address> confirmed = new HashSet<>();
  private final Map<Address, Callee> entries = new HashMap<>();
  private final Map<Function, Boolean> skipped = new HashMap<>();

  Planner(Code code, Options options) {
    this.code = code;
    this.options = options;
    this.landings = code.crossings().unwinds() ? code.crossings().landings() : new HashSet<>();
  }

  /** Where control arrives when frames were left abruptly. Runs add those that they find. */
  Set<Address> landings() {
    return landings;
  }

  Plan planOf(Callee callee) {
    Plan plan = plans.get(callee.entry());
    if (confirmed.add(callee.entry()) || plan == null) {
      Body body = code.body(callee);
      body.sites().stream().map(Site::callee).filter(Objects::nonNull).forEach(this::learn);
      if (plan == null || !plan.body().equals(body)) {
        plan = new Plan(callee.entry(), body);
        plans.put(callee.entry(), plan);
      }
    }
    return plan;
  }

  /**
   * Code has run unseen. If it can have patched other code, each plan is checked before its use.
   */
  boolean suspect() {
    boolean changeable = code.forgetChangeable();
    if (changeable) {
      confirmed.clear();
      entries
          .values()
          .removeIf(
              callee ->
                  callee.isFollowed()
                      && code.crossings().unwinds()
                      && !code.isFollowed(callee.entry()));
    }
    return changeable;
  }

  void learn(Callee callee) {
    entries.put(callee.entry(), callee);
  }

  /** The function whose entry has a breakpoint at this address. */
  @Nullable Callee enteredAt(Address pc) {
    Callee callee = entries.get(pc);
    return callee == null && code.crossings().callbacks().contains(pc) ? code.calleeAt(pc) : callee;
  }

  /** Whether the user wants nothing below this call. */
  boolean prunes(Function function, int depth) {
    return depth >= options.depth()
        || skipped.computeIfAbsent(
            function, f -> options.skip().stream().anyMatch(glob -> glob.matches(f)));
  }
}
