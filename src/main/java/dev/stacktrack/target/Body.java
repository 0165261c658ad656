package dev.stacktrack.target;

import dev.stacktrack.image.Instruction;
import java.util.List;

/**
 * All code that can run in a function's frame: its own, its cold parts, and what it jumps into
 * without entering a function.
 *
 * @param whole false if some of the code could not be read
 */
public record Body(List<Instruction> instructions, List<Site> sites, boolean whole) {}
