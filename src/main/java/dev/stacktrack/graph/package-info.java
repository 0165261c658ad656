/** Functions and the edges between them. No I/O. */
@NullMarked
package dev.stacktrack.graph;

import org.jspecify.annotations.NullMarked;
