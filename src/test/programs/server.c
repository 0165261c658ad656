/* Answers each line with its running sum, while a second thread waits; both are blocked when a
 * tracer comes. */
#include <pthread.h>
#include <semaphore.h>
#include <stdio.h>
#include <stdlib.h>
#include "sample.h"

static sem_t asked, done;
static long sum;

KEEP void add(long number) { sum += number; }
KEEP void answer(void) { printf("sum %ld\n", sum); fflush(stdout); }

KEEP void *worker(void *unused)
{
	for (;;) {
		while (sem_wait(&asked))
			;
		answer();
		sem_post(&done);
	}
}

KEEP void serve(void)
{
	char line[32];

	while (fgets(line, sizeof line, stdin)) {
		add(atol(line));
		sem_post(&asked);
		while (sem_wait(&done))
			;
	}
}

int main(void)
{
	pthread_t thread;

	pthread_create(&thread, 0, worker, 0);
	serve();
	return sum % 100;
}
