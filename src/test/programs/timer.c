/* A timer interrupts a tight loop of calls wherever it may be. Prints how often it did. */
#include <signal.h>
#include <stdio.h>
#include <sys/time.h>
#include "sample.h"

static volatile int alarms;

KEEP static void step(void) { work = 0; }
static void (*volatile through)(void) = step;

KEEP static void handle(int signal)
{
	step();
	alarms++;
	/* Ever later, so that the loop gets on however slow the tracer is. */
	setitimer(ITIMER_REAL, &(struct itimerval){ .it_value.tv_usec = 9000 + alarms * 337 }, 0);
}

int main(void)
{
	sigset_t all;

	signal(SIGALRM, handle);
	raise(SIGALRM);
	for (volatile int i = 0; i < 200; i++)
		step();
	for (volatile int i = 0; i < 200; i++)
		through();
	sigfillset(&all);
	sigprocmask(SIG_BLOCK, &all, 0);
	printf("%d\n", alarms);
	return 0;
}
