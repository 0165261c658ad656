/** One class for each command, with no logic of its own. */
@NullMarked
package dev.stacktrack.cli;

import org.jspecify.annotations.NullMarked;
