package dev.stacktrack.target;

import dev.stacktrack.graph.Address;

/**
 * A frame of a task's stack, as unwinding finds it.
 *
 * @param pc where it stands: for all but the innermost, the address that its callee returns to
 */
public record Activation(Address pc, Address sp) {}
