#include "sample.h"

static void *place[5];

KEEP static void leave(void) { __builtin_longjmp(place, 1); }

int main(void)
{
	__builtin_setjmp(place);
	if (work++ < 3)
		leave();
	return 0;
}
