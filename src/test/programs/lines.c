/* Takes some of its branches. The tests know its line numbers. */
#include "sample.h"

static inline __attribute__((always_inline)) void bump(int by)
{
	if (by > 5)
		work += 100;
	work += by;
}

KEEP static void yes(void) { work++; }
KEEP static void no(void) { work--; }

KEEP static void pick(int n)
{
	if (n > 1)
		no();
	else
		yes();
	bump(n);
	if (n > 2) no();
	work++;
}

KEEP void never(void)
{
	work = 0;
}

int main(int argc, char **argv)
{
	pick(argc);
	return 0;
}
