package dev.stacktrack.tracker;

import dev.stacktrack.graph.Address;
import dev.stacktrack.image.Instruction;
import dev.stacktrack.target.Body;
import dev.stacktrack.target.Callee;
import dev.stacktrack.target.Site;

/**
 * A site, and the function that it belongs to.
 *
 * @param place where its breakpoint stands
 */
record OwnedSite(Callee owner, Site site, Address place) {
  /** Code that runs off its end has no instruction there, so the one before stands for it. */
  static OwnedSite of(Callee owner, Site site, Body body) {
    Instruction own = site.instruction();
    Address place =
        own.length() > 0
            ? own.address()
            : body.instructions().stream()
                .filter(each -> each.end().equals(own.address()))
                .map(Instruction::address)
                .findFirst()
                .orElseThrow();
    return new OwnedSite(owner, site, place);
  }

  boolean isConditional() {
    return site.isJump() && (site.instruction().continues() || site.instruction().length() == 0);
  }
}
