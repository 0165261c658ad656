# From now on, only signals and its end stop the process.
delete
set stop-on-solib-events 0
set detach-on-fork on
set follow-fork-mode parent
