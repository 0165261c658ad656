/* A child that is busy with calls when it is killed, or when its second thread execs. */
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>
#include "sample.h"

KEEP void turn(void) { work++; }

KEEP void *replace(void *unused)
{
	while (work < 20)
		;
	execlp("true", "true", NULL);
	return NULL;
}

int main(int argc, char **argv)
{
	int status, ends[2], child = pipe(ends) ?: fork();
	pthread_t thread;

	if (!child) {
		if (argc > 1)
			pthread_create(&thread, NULL, replace, NULL);
		for (;; turn())
			if (work == 20)
				close(ends[1]);
	}
	close(ends[1]);
	if (argc == 1 && !read(ends[0], &status, 1))
		kill(child, SIGKILL);
	wait(&status);
	printf("child %d\n", status);
	return 7;
}
