/* Reports all that a process inherits, and exits with the number of its arguments. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

extern char **environ;

int main(int argc, char **argv)
{
	char line[100];
	struct rlimit files;
	sigset_t blocked;

	for (int i = 0; i < argc; i++)
		printf("argument [%s]\n", argv[i]);
	for (char **entry = environ; *entry; entry++)
		if (!strncmp(*entry, "X_", 2) || !strncmp(*entry, "LC_", 3) || !strncmp(*entry, "LINES", 5))
			printf("variable [%s]\n", *entry);
	for (int descriptor = 0; descriptor < 40; descriptor++)
		if (fcntl(descriptor, F_GETFD) >= 0)
			printf("descriptor %d, terminal %d\n", descriptor, isatty(descriptor));
	getrlimit(RLIMIT_NOFILE, &files);
	sigprocmask(SIG_BLOCK, NULL, &blocked);
	printf("files %ld, SIGQUIT blocked %d\n", (long)files.rlim_cur, sigismember(&blocked, SIGQUIT));
	for (int number = 1; number < 32; number++)
		if (signal(number, SIG_DFL) == SIG_IGN)
			printf("ignores %d\n", number);
	printf("foreground %d\n", tcgetpgrp(0) == getpgrp());
	if (fgets(line, sizeof line, stdin))
		printf("read %s", line);
	fputs("*stopped,reason=\"exited-normally\"\n=thread-group-exited\n", stdout);
	fputs("to standard error\n", stderr);
	return argc;
}
