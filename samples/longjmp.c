/* A jump out of three frames, one of them a second activation of the function it lands in. */
#include <setjmp.h>
#include "sample.h"

static jmp_buf place;

KEEP static void give_up(void) { longjmp(place, 1); }

KEEP static void recover(int a, int b, int c, int d, int e, int f, int g)
{
	work = a + b + c + d + e + f + g;
}

KEEP static void attempt(int outer)
{
	if (!outer)
		give_up();
	else if (setjmp(place))
		recover(1, 2, 3, 4, 5, 6, 7);
	else
		attempt(0);
	work++;
}

KEEP static void after(void) { work++; }

int main(void)
{
	attempt(1);
	after();
	return 0;
}
