/* At -O2, scale exists only as a clone, and tiny only inside its caller. */
#include "sample.h"

static int tiny(int n) { return n + work; }

__attribute__((noinline)) static int scale(int n, int factor)
{
	return n * factor + work;
}

int main(void)
{
	work = scale(work, 7) + scale(tiny(work), 7);
	return 0;
}
