/* Calls through a variable, a table and a structure; the last is a jump when optimised. */
#include "sample.h"

struct operations {
	void (*open)(void);
	void (*close)(void);
};

KEEP static void red(void) { work = 1; }
KEEP static void green(void) { work = 2; }
KEEP static void blue(void) { work = 3; }

static void (*volatile chosen)(void) = green;
static void (*table[])(void) = { red, red, blue };

KEEP static void use(const struct operations *operations)
{
	operations->open();
	operations->close();
}

int main(void)
{
	chosen();
	for (volatile int i = 0; i < 3; i++)
		table[i]();
	use(&(struct operations){ blue, green });
	return 0;
}
