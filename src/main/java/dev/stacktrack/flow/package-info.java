/** Control-flow diagrams of single functions, from GCC's dumps. */
@NullMarked
package dev.stacktrack.flow;

import org.jspecify.annotations.NullMarked;
