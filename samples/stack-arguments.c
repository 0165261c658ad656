/* Arguments on the stack, and alloca, make a function that has returned look alive. */
#include <alloca.h>
#include "sample.h"

KEEP static void seven(int a, int b, int c, int d, int e, int f, int g)
{
	work = a + b + c + d + e + f + g;
}

KEEP static void fill(char *bytes) { *bytes = 0; }

KEEP static void nest(int n)
{
	if (n)
		nest(n - 1);
	seven(1, 2, 3, 4, 5, 6, n);
	work++;
}

KEEP static void grow(int n)
{
	if (n)
		grow(n - 1);
	fill(alloca(n * 512 + 1));
	work++;
}

int main(void)
{
	nest(1);
	grow(1);
	return 0;
}
