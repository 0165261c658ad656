# Settings for a process whose children are traced too.
set detach-on-fork off
set follow-fork-mode parent
set schedule-multiple on

# Otherwise gdb looks for libraries through a child of vfork that has just exited, and fails.
set sysroot /
