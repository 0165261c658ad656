/* At -O2, the loop's head is its function's first instruction. callgrind takes each round for a call. */
#include "sample.h"

KEEP static void spin(volatile int *left)
{
	while (--*left)
		;
}

int main(void)
{
	for (volatile int n = 0; n < 2; n++)
		spin(&(volatile int){ 3 });
	return 0;
}
