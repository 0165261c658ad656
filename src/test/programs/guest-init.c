/* A test guest's first process. For each line on the console, "NAME NUMBER ARGUMENT...", a new task
 * of that name makes that system call. An argument in quotes is a string, and "-" is a buffer.
 * "&NAME ..." starts a task that makes the call again and again, ">FILE TEXT" writes to a file,
 * "<FILE" prints one, and "+FILE" loads a module. */
#define _GNU_SOURCE
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/mount.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

/* Also a struct timespec of one second. */
static long buffer[512] __attribute__((aligned(4096))) = { 1 };

static long call(const long *words)
{
	return syscall(words[0], words[1], words[2], words[3], words[4], words[5], words[6]);
}

static long perform(char *request)
{
	long words[7] = { 0 };
	char *name = strsep(&request, " \n"), *word;

	if (*name == '>')
		return write(open(name + 1, O_WRONLY), request, strlen(request));
	if (*name == '<')
		return write(1, buffer, read(open(name + 1, O_RDONLY), buffer, sizeof buffer));
	if (*name == '+')
		return syscall(SYS_finit_module, open(name + 1, O_RDONLY), "", 0);
	/* A task named "second" starts on the second CPU. */
	if (!strcmp(name, "second"))
		syscall(SYS_sched_setaffinity, 0, sizeof(long), &(long){ 2 });
	prctl(PR_SET_NAME, name);
	for (int i = 0; i < 7 && (word = strsep(&request, " \n")) && *word; i++)
		words[i] = *word == '"' ? (long)strtok(word, "\"") : strcmp(word, "-") ? strtol(word, 0, 0) : (long)buffer;
	if (*name == '&' && fork())
		return 0;
	while (*name == '&') {
		call(words);
		poll(0, 0, 200);
	}
	/* Nothing may preempt the call: QEMU's log doesn't tell tasks apart. */
	sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 });
	/* A task named "faulty" has its buffer fault in. */
	if (strcmp(name, "faulty"))
		mlockall(MCL_CURRENT);
	return call(words);
}

int main(void)
{
	char request[200];

	mount("proc", "/proc", "proc", 0, 0);
	mount("sysfs", "/sys", "sysfs", 0, 0);
	dprintf(open("/proc/sys/kernel/sched_rt_runtime_us", O_WRONLY), "-1");
	while (dprintf(1, "idle\n") && fgets(request, sizeof request, stdin)) {
		int task = fork();

		if (!task) {
			long result = perform(request);

			dprintf(1, "task %d got %ld\n", getpid(), result);
			_exit(0);
		}
		waitpid(task, 0, 0);
	}
	return 1;
}
