#include "sample.h"

KEEP static void only_b(void) { work++; }

KEEP static void helper(void)
{
	only_b();
	work++;
}

void from_b(void)
{
	helper();
	work++;
}

void other_name_of_from_b(void) __attribute__((alias("from_b")));
