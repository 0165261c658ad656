/* A jump through a switch's table is no call, but a jump out of one of its cases is. */
#include "sample.h"

KEEP static void low(void) { work = 1; }
KEEP static void high(void) { work = 2; }

KEEP static void choose(int n)
{
	switch (n) {
	case 0: low(); break;
	case 1: work = 5; break;
	case 2: high(); break;
	case 3: work *= 3; break;
	case 4: work -= 7; break;
	case 5: low(); high(); break;
	}
}

int main(void)
{
	for (volatile int n = 0; n < 6; n++)
		choose(n);
	return 0;
}
