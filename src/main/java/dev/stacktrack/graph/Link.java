package dev.stacktrack.graph;

/** An edge as one of its ends sees it: the number of the other end, and the kind. */
public record Link(int node, EdgeKind kind) {}
