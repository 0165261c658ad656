/** One class for each input format, all feeding one sink. */
@NullMarked
package dev.stacktrack.load;

import org.jspecify.annotations.NullMarked;
