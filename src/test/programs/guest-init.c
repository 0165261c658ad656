/* A test guest's first process. For each line on the console, "NAME NUMBER ARGUMENT...", a new task
 * of that name makes that system call. An argument in quotes is a string, and "-" is a buffer. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static long buffer[512] = { 1 }; /* Also a struct timespec of one second. */

static void perform(char *request)
{
	long words[7] = { 0 };
	char *word;

	prctl(PR_SET_NAME, strsep(&request, " \n"));
	for (int i = 0; i < 7 && (word = strsep(&request, " \n")) && *word; i++)
		words[i] = *word == '"' ? (long)strtok(word, "\"") : strcmp(word, "-") ? strtol(word, 0, 0) : (long)buffer;
	/* Nothing may preempt the call: QEMU's log doesn't tell tasks apart. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 });
	mlockall(MCL_CURRENT);
	long result = syscall(words[0], words[1], words[2], words[3], words[4], words[5], words[6]);
	dprintf(1, "task %d got %ld\n", getpid(), result);
	_exit(0);
}

int main(void)
{
	char request[200];

	mount("proc", "/proc", "proc", 0, 0);
	dprintf(open("/proc/sys/kernel/sched_rt_runtime_us", O_WRONLY), "-1");
	while (dprintf(1, "idle\n") && fgets(request, sizeof request, stdin))
		if (fork())
			wait(0);
		else
			perform(request);
	return 1;
}
