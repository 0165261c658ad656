/* A constructor starts a thread, which does its job while main runs. */
#include <pthread.h>
#include <semaphore.h>
#include "sample.h"

static pthread_t thread;
static sem_t go;
static volatile int begun;

KEEP static void job(void) { work++; }

static void *worker(void *unused)
{
	begun = 1;
	sem_wait(&go);
	job();
	return unused;
}

__attribute__((constructor)) static void early(void)
{
	sem_init(&go, 0, 0);
	pthread_create(&thread, 0, worker, 0);
	while (!begun)
		;
}

int main(void)
{
	sem_post(&go);
	pthread_join(thread, 0);
	return 0;
}
