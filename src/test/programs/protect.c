/* A library that runs callbacks, and lets them give up, as an interpreter's does. */
#include <setjmp.h>

static jmp_buf place;

void give_up(void) { longjmp(place, 1); }

void protect(void (**callbacks)(void))
{
	for (volatile int i = 0; callbacks[i]; i++)
		if (!setjmp(place))
			callbacks[i]();
}
