/** gdb as a process: MI records, typed commands and time-outs. Knows nothing of tracing. */
@NullMarked
package dev.stacktrack.gdb;

import org.jspecify.annotations.NullMarked;
