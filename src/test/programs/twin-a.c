#include "sample.h"

void from_b(void);

KEEP static void only_a(void) { work++; }

KEEP static void helper(void)
{
	only_a();
	work++;
}

int main(void)
{
	helper();
	from_b();
	return 0;
}
