# Settings for a process on this machine, which may hold trap bytes of stacktrack's own.

# A child process inherits them.
catch fork
catch vfork

# While one thread steps over such a byte, no other may pass it.
set scheduler-locking step
set code-cache off
