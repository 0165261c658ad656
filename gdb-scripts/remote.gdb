# Settings for a remote stub.

# Report a refused connection at once.
set tcp auto-retry off
set tcp connect-timeout 5
set remotetimeout 3
