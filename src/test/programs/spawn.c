/* A child runs the parent's functions, a shell runs, and then the program replaces itself. */
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include "sample.h"

KEEP static int seven(void) { return 7; }

int main(int argc, char **argv)
{
	int status;

	if (argc > 1)
		return seven() + 10;
	seven();
	if (!fork())
		_exit(seven());
	wait(&status);
	if (status != 7 << 8 || system("exit 5") != 5 << 8)
		return 1;
	execl(argv[0], argv[0], "again", (char *)0);
	return 2;
}
