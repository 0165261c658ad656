/* An interpreter whose steps jump to each other through a table. */
#include "sample.h"

typedef void operation(void *const *program);

KEEP static void step(void *const *program) { ((operation *)program[1])(program + 1); }
KEEP static void stop(void *const *program) { work++; }

static void *steps[] = { step, step, stop };
static void **volatile start = steps;

int main(void)
{
	((operation *)start[0])(start);
	return 0;
}
