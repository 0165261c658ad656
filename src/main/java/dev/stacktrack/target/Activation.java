package dev.stacktrack.target;

import dev.stacktrack.graph.Address;

/**
 * A frame of a task's stack, as unwinding finds it.
 *
 * @param pc where it stands: for all but the innermost, the address that its callee returns to
 * @param inImage false for code of no file, where unwinding has to stop
 */
public record Activation(Address pc, Address sp, boolean inImage) {}
