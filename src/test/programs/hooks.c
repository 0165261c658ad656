/* For -finstrument-functions: prints each entry's address and each exit. */
#include <stdio.h>

extern char __executable_start;

__attribute__((no_instrument_function)) void __cyg_profile_func_enter(void *function, void *site)
{
	fprintf(stderr, "enter %lx\n", (char *)function - &__executable_start);
}

__attribute__((no_instrument_function)) void __cyg_profile_func_exit(void *function, void *site)
{
	fputs("exit\n", stderr);
}
