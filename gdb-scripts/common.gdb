# Settings for every target. A line that starts with "?" may fail on gdb builds that lack the feature.

# Take commands while the target runs, so that it can be interrupted.
set mi-async on
set confirm off
set pagination off
set width 0
set language c

# Load nothing: stacktrack has the symbols, and each stop costs more when gdb has them too.
?set debuginfod enabled off
set auto-load gdb-scripts off
set auto-load local-gdbinit off
?set auto-load python-scripts off
?set auto-load libthread-db off
?set libthread-db-search-path /dev/null
set auto-solib-add off
set print frame-arguments none
set print thread-events off
set print inferior-events off
set backtrace limit 1

# Otherwise gdb removes and plants every breakpoint at every stop.
set breakpoint always-inserted on
set displaced-stepping off
