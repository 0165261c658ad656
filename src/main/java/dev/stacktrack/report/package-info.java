/** One class for each output format. Knows nothing of gdb. */
@NullMarked
package dev.stacktrack.report;

import org.jspecify.annotations.NullMarked;
