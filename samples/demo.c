/* A calculator for one expression. Some of what it could call, it never does. */
#include <stdio.h>
#include <stdlib.h>

/* Keeps the optimiser from dissolving so small a program into main. */
#define KEEP __attribute__((noipa))

static const char *next;

KEEP static void fail(const char *why)
{
	fprintf(stderr, "%s at \"%s\"\n", why, next);
	exit(1);
}

KEEP static long add(long a, long b) { return a + b; }
KEEP static long subtract(long a, long b) { return a - b; }
KEEP static long multiply(long a, long b) { return a * b; }

KEEP static long divide(long a, long b)
{
	if (!b)
		fail("division by zero");
	return a / b;
}

static long (*const operations[])(long, long) = {
	['+'] = add, ['-'] = subtract, ['*'] = multiply, ['/'] = divide,
};

KEEP static long number(void)
{
	char *end;
	long value = strtol(next, &end, 10);

	if (end == next)
		fail("no number");
	next = end;
	return value;
}

static long sum(void);

KEEP static long bracket(void)
{
	next++;
	long value = sum();

	if (*next++ != ')')
		fail("no closing bracket");
	return value;
}

KEEP static long factor(void)
{
	return *next == '(' ? bracket() : number();
}

KEEP static long product(void)
{
	long value = factor();

	while (*next == '*' || *next == '/') {
		int sign = *next++;

		value = operations[sign](value, factor());
	}
	return value;
}

KEEP static long sum(void)
{
	long value = product();

	while (*next == '+' || *next == '-') {
		int sign = *next++;

		value = operations[sign](value, product());
	}
	return value;
}

KEEP static void evaluate(const char *expression)
{
	next = expression;
	printf("%s = %ld\n", expression, sum());
}

int main(int argc, char **argv)
{
	evaluate(argc > 1 ? argv[1] : "2*(1+2+3+4+5+6)");
	return 0;
}
