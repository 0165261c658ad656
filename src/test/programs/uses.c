/* Each way in which C names a function. The program is compiled, and not run. */
#include "sample.h"

int outside(int);
int renamed(int) __asm__("other_name");
int (*volatile hook)(int);

KEEP int renamed(int n) { return outside(n) + 1; }
KEEP static int taken(int n) { return n + 2; }
KEEP static int also_taken(int n) { return n + 3; }
KEEP static int both(int n) { return n + 4; }
KEEP int lonely(void) { return work; }

KEEP int choose(int n)
{
	int (*chosen)(int) = n ? taken : also_taken;

	hook = both;
	return chosen(n) + hook(n) + both(n);
}

int main(void)
{
	for (int i = 0; i < work; i++)
		work += renamed(i);
	return choose(work) + 1;
}
