/* When optimised, these functions jump to each other, and ping and pong do so in a circle. */
#include "sample.h"

KEEP static void second(void) { work++; }
KEEP static void first(void) { second(); }
KEEP static void third(void) { work++; }

static void pong(int n);

KEEP static void ping(int n)
{
	if (n)
		pong(n - 1);
}

KEEP static void pong(int n) { ping(n); }

int main(void)
{
	first();
	third();
	for (volatile int i = 0; i < 2; i++)
		ping(1);
	return 0;
}
