/* A comparator and a handler that end in a jump to a function whose address is taken too. */
#include <signal.h>
#include <stdlib.h>
#include "sample.h"

KEEP int rising(const void *a, const void *b) { return *(int *)a - *(int *)b; }
KEEP int falling(const void *a, const void *b) { return rising(b, a); }
KEEP void clean(int signal) { work++; }
KEEP void handle(int signal) { clean(0); }

void *volatile taken[] = { rising, clean };

int main(void)
{
	int numbers[] = { 1, 2, 3, 4, 5, 6 };

	qsort(numbers, 6, sizeof(int), falling);
	signal(SIGUSR1, handle);
	raise(SIGUSR1);
	return 0;
}
