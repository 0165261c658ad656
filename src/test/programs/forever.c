/* Says that it runs, and then calls for ever, deaf to SIGINT. */
#include <signal.h>
#include <stdio.h>
#include <unistd.h>
#include "sample.h"

KEEP static void turn(void) { work++; }

int main(int argc, char **argv)
{
	sigset_t interrupt;

	sigemptyset(&interrupt);
	sigaddset(&interrupt, SIGINT);
	sigprocmask(SIG_BLOCK, &interrupt, NULL);
	turn();
	printf("running %d %d\n", getpid(), getppid());
	fflush(stdout);
	while (argc > 1)
		pause();
	for (;;)
		turn();
}
