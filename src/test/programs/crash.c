/* Faults at a function's first instruction, or by a call through a null pointer. */
#include "sample.h"

static void (*volatile nowhere)(void);

KEEP static int load(int *pointer) { return *pointer; }

int main(int argc, char **argv)
{
	if (argc > 1)
		nowhere();
	work = load(0);
	return 0;
}
