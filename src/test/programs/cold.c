/* At -O2, the unlikely branch becomes check.cold. */
#include "sample.h"

KEEP __attribute__((cold)) static void complain(void) { work++; }
KEEP static void accept(void) { work++; }

KEEP static void check(int n)
{
	if (n > 1)
		complain();
	accept();
	work++;
}

int main(void)
{
	check(1);
	check(2);
	return 0;
}
