/** The interactive explorer of the static graph, with vrc's commands. */
@NullMarked
package dev.stacktrack.shell;

import org.jspecify.annotations.NullMarked;
