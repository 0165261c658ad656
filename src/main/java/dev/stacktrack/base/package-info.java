/** What every layer needs from the host: errors, messages, files and processes. */
@NullMarked
package dev.stacktrack.base;

import org.jspecify.annotations.NullMarked;
