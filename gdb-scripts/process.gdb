# Settings for every process.

?catch exec

# The tracker hears of every signal, and the program gets every signal.
handle all stop print pass
handle SIGINT stop print pass

# A child process runs free, with no breakpoint left in it.
set follow-fork-mode parent
set detach-on-fork on
