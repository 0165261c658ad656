/* Handlers for a raised signal, for the program's own trap, and on a stack of their own. */
#include <signal.h>
#include "sample.h"

KEEP static void note(void) { work++; }

KEEP static void handle(int signal)
{
	note();
	work++;
}

KEEP static void trap(void) { __asm__ volatile("nop; int3; nop"); }

int main(void)
{
	char room[65536];

	sigaltstack(&(stack_t){ .ss_sp = room, .ss_size = sizeof room }, 0);
	sigaction(SIGUSR1, &(struct sigaction){ .sa_handler = handle, .sa_flags = SA_ONSTACK }, 0);
	sigaction(SIGTRAP, &(struct sigaction){ .sa_handler = handle }, 0);
	raise(SIGUSR1);
	trap();
	note();
	return work != 5;
}
