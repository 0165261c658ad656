# Settings for a program that stacktrack starts.

# The process begins as a placeholder that never runs, and is then made to execute the program with
# the exact bytes of its arguments and environment. No shell sees them.
set startup-with-shell off
set disable-randomization off
exec-file /bin/sh
catch exec

# The tracker hears of every signal, and the program gets every signal.
handle all stop print pass
handle SIGINT stop print pass

# A child process runs free, with no breakpoint left in it.
set follow-fork-mode parent
set detach-on-fork on
