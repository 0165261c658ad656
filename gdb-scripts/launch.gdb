# Settings for a program that stacktrack starts.

# The process begins as a placeholder that never runs, and is then made to execute the program with
# the exact bytes of its arguments and environment. No shell sees them.
set startup-with-shell off
set disable-randomization off
exec-file /bin/sh
