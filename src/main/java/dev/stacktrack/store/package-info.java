/** The SQLite cross-reference database and its migrations. */
@NullMarked
package dev.stacktrack.store;

import org.jspecify.annotations.NullMarked;
