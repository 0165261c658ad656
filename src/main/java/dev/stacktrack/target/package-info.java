/** What is traced: a program, a remote stub, a Linux kernel, a booted guest. */
@NullMarked
package dev.stacktrack.target;

import org.jspecify.annotations.NullMarked;
