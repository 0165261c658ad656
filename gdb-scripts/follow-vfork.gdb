# Until a child of vfork has left its parent's memory, it runs alone. Otherwise gdb 13 resumes the
# parent too, and then waits for ever for it to stop.
set follow-fork-mode child
set schedule-multiple off
