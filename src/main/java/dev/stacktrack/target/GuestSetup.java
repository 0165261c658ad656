package dev.stacktrack.target;

import dev.stacktrack.image.Architecture;
import java.util.List;

/**
 * What a guest is booted with.
 *
 * @param halted whether it waits at its first instruction, so that its boot can be traced
 */
public record GuestSetup(
    Kernel kernel,
    Architecture architecture,
    List<String> command,
    GuestModules modules,
    boolean halted) {}
