/* check calls warn under load but not under store. With an argument, store fails as well. */
#include "sample.h"

KEEP static void report(void) { work++; }
KEEP static void warn(void) { report(); }
KEEP static void spin_lock(void) { work++; }
KEEP static void hook(void) { work++; }
static void (*volatile on_store)(void) = hook;

KEEP static void check(int bad)
{
	if (bad)
		warn(); /* </script><b id="injected"> */
}

KEEP static void load(void)
{
	spin_lock();
	spin_lock();
	check(1);
}

KEEP static void store(int bad)
{
	check(bad);
	if (!bad)
		on_store();
}

KEEP static void never(void) { store(0); }

int main(int argc, char **argv)
{
	load();
	store(argc == 2);
	if (argc > 2)
		never();
	return 0;
}
