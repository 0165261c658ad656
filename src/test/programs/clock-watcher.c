/* Spends its time in the vDSO, and has no main on its stack. Each SIGUSR1 makes one call. */
#include <signal.h>
#include <stdio.h>
#include <time.h>
#include "sample.h"

KEEP void answer(void) { puts("answered"); fflush(stdout); }
KEEP void ask(int signal) { work = 1; }

KEEP int watch(void)
{
	struct timespec now;

	for (work = 1;; clock_gettime(CLOCK_MONOTONIC, &now))
		if (work) {
			work = 0;
			answer();
		}
}

int main(void)
{
	signal(SIGUSR1, ask);
	return watch();
}
