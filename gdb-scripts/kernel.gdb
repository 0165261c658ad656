# Settings for a kernel behind a stub.

# Otherwise gdb takes it for a process, and reads memory at each stop in search of a signal's frame.
set osabi none
