package dev.stacktrack.image;

import dev.stacktrack.graph.Address;
import org.jspecify.annotations.Nullable;

/**
 * A word that the dynamic linker fills.
 *
 * @param symbol null where the value is the addend, moved by the load offset
 */
public record Relocation(Address place, int type, @Nullable ElfSymbol symbol, long addend) {}
