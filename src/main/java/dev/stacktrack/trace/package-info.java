/** A recorded run and its JSON form. */
@NullMarked
package dev.stacktrack.trace;

import org.jspecify.annotations.NullMarked;
