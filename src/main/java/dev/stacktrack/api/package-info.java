/** Where a program that uses stacktrack as a library starts. */
@NullMarked
package dev.stacktrack.api;

import org.jspecify.annotations.NullMarked;
