/** Fortran sources: their scopes and statements, and the variables that a routine uses. */
@NullMarked
package dev.stacktrack.fortran;

import org.jspecify.annotations.NullMarked;
