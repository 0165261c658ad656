/* A thread ends the process, by "exit" or "crash" among busy threads, by "exec" among idle ones, or as the "last" one left. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "sample.h"

static const char *how;
static int among_others;
static pthread_t first;

KEEP static void leaf(void) { work++; }

KEEP static void *busy(void *endless)
{
	do
		leaf();
	while (endless);
	return 0;
}

static void *finish(void *unused)
{
	busy(0);
	while (among_others && work < 10)
		usleep(1000);
	/* gdb is still resuming these when the exec kills them. */
	for (int i = 0; i < 40 && !strcmp(how, "exec"); i++)
		pthread_create(&(pthread_t){ 0 }, 0, (void *(*)(void *))pause, 0);
	if (!strcmp(how, "exec"))
		execl("/bin/sh", "sh", "-c", "exit 7", (char *)0);
	if (!strcmp(how, "exit"))
		exit(7);
	if (!strcmp(how, "crash"))
		__builtin_trap();
	pthread_join(first, 0);
	return unused;
}

int main(int argc, char **argv)
{
	pthread_t thread;

	how = argv[1];
	among_others = !strcmp(how, "exit") || !strcmp(how, "crash");
	first = pthread_self();
	for (int i = 0; i < 3 && among_others; i++)
		pthread_create(&thread, 0, busy, &thread);
	pthread_create(&thread, 0, finish, 0);
	if (!strcmp(how, "last"))
		pthread_exit(0);
	pause();
}
