/* A longjmp leaves `risky`, which is then called again from deeper in the stack. */
#include <setjmp.h>
#include "sample.h"

static jmp_buf place;

KEEP static void inner(int fail)
{
	if (fail)
		longjmp(place, 1);
}

KEEP static void risky(int fail)
{
	inner(fail);
	work++;
}

KEEP static void deeper(void)
{
	volatile char room[4096];

	room[0] = 0;
	inner(0);
	risky(0);
	work++;
}

int main(void)
{
	if (!setjmp(place))
		risky(1);
	deeper();
	return 0;
}
