/* Millions of calls over a few edges. One target of the pointer comes only at the very end. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include "sample.h"

static volatile long sink;

KEEP void leaf(void) { sink++; }
KEEP void usual(void) { leaf(); sink++; }
KEEP void rare(void) { sink--; }
KEEP void late(void) { rare(); sink++; }
KEEP void handle(int signal) { sink++; }
KEEP int compare(const void *a, const void *b) { leaf(); return *(int *)a - *(int *)b; }
KEEP void dispatch(void (*function)(void)) { function(); sink++; }
KEEP void forward(void (*function)(void)) { function(); }
KEEP void last(void) { sink++; }

int main(void)
{
	static int numbers[10000];

	for (int i = 0; i < 2000000; i++) {
		dispatch(usual);
		forward(leaf);
	}
	dispatch(late);
	forward(last);
	qsort(numbers, 10000, sizeof(int), compare);
	signal(SIGUSR1, handle);
	raise(SIGUSR1);
	printf("%ld\n", sink);
	return 7;
}
