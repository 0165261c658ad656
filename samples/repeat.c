/* The same call again and again, once with no register changing between the rounds. */
#include "sample.h"

static volatile int rounds = 3;

KEEP static void tick(void) { work = 0; }
KEEP static void tock(void) { work = 0; }

int main(void)
{
	while (__atomic_sub_fetch(&rounds, 1, __ATOMIC_RELAXED) >= 0)
		tick();
	for (rounds = 0; rounds < 2; rounds++) {
		tick();
		tock();
	}
	return 0;
}
