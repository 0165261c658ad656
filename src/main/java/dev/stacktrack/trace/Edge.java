package dev.stacktrack.trace;

import dev.stacktrack.graph.Function;

/**
 * All calls of one kind from one function to another.
 *
 * @param count 0 in a trace that has no counts
 * @param predicted whether the cross-reference table had the edge
 */
public record Edge(
    Function caller, Function callee, CallKind kind, long count, boolean predicted) {}
