package dev.stacktrack.tracker;

import dev.stacktrack.target.Code;

/** What all runs share. */
record Context(Code code, Options options, Planner planner, Breakpoints breakpoints) {}
