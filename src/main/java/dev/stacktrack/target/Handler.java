package dev.stacktrack.target;

/**
 * The function that serves an interrupt or an exception.
 *
 * @param synchronous whether an instruction of the task's caused it, as with a page fault
 */
public record Handler(Callee callee, boolean synchronous) {}
