#include <pthread.h>
#include "sample.h"

KEEP static void leaf(void) { work = 1; }

KEEP static void *worker(void *unused)
{
	for (volatile int i = 0; i < 25; i++)
		leaf();
	return unused;
}

int main(void)
{
	pthread_t threads[3];

	for (int i = 0; i < 3; i++)
		pthread_create(&threads[i], 0, worker, 0);
	leaf();
	for (int i = 0; i < 3; i++)
		pthread_join(threads[i], 0);
	return 0;
}
