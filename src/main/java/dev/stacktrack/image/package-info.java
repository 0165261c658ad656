/** ELF, DWARF and instruction decoding. */
@NullMarked
package dev.stacktrack.image;

import org.jspecify.annotations.NullMarked;
