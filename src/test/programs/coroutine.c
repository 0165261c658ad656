/* A coroutine yields twice, from the same function as its owner. */
#include <ucontext.h>
#include "sample.h"

static ucontext_t owner, guest;

KEEP static void produce(void) { work++; }
KEEP static void consume(void) { work++; }

KEEP static void yield(ucontext_t *from, ucontext_t *to)
{
	swapcontext(from, to);
	work++;
}

KEEP static void generator(void)
{
	for (volatile int i = 0; i < 2; i++) {
		produce();
		yield(&guest, &owner);
	}
	produce();
	work++;
}

int main(int argc, char **argv)
{
	static char low[65536];
	char high[65536];

	getcontext(&guest);
	guest.uc_stack = (stack_t){ .ss_sp = argc > 1 ? high : low, .ss_size = sizeof low };
	guest.uc_link = &owner;
	makecontext(&guest, generator, 0);
	for (volatile int i = 0; i < 3; i++) {
		yield(&owner, &guest);
		consume();
	}
	return 0;
}
