/* A library calls back into the program. */
#include <stdlib.h>
#include "sample.h"

KEEP static int value(const void *item) { return *(const int *)item; }

KEEP static int compare(const void *a, const void *b)
{
	return value(a) - value(b);
}

int main(void)
{
	int numbers[] = { 2, 1 };

	qsort(numbers, 2, sizeof *numbers, compare);
	return value(numbers) != 1;
}
