/** Which breakpoints to plant and what a hit means. Needs no gdb. */
@NullMarked
package dev.stacktrack.tracker;

import org.jspecify.annotations.NullMarked;
