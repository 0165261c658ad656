/* Direct and mutual recursion. */
#include "sample.h"

KEEP static int fibonacci(int n)
{
	int result = n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2);

	work++;
	return result;
}

static void odd(int n);

KEEP static void even(int n)
{
	if (n)
		odd(n - 1);
	work++;
}

KEEP static void odd(int n)
{
	if (n)
		even(n - 1);
	work++;
}

int main(void)
{
	even(3);
	return fibonacci(3) != 2;
}
