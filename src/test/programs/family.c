/* Children by fork, by vfork and by system, a grandchild, and one that outlives its parent. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>
#include "sample.h"

static volatile int sink;

KEEP int child(void) { return 3 + sink; }
KEEP int grandchild(void) { return 4 + sink; }
KEEP int borrower(void) { return 5 + sink; }
KEEP void orphan(void) { sink++; }

KEEP int await(void)
{
	int status;

	wait(&status);
	return WIFEXITED(status) ? WEXITSTATUS(status) : 100;
}

int main(void)
{
	int sum, ends[2];

	if (!fork())
		_exit(fork() ? child() + await() : grandchild());
	sum = await();
	if (!vfork())
		_exit(borrower());
	sum += await();
	sum += WEXITSTATUS(system("exit 20"));
	if (!pipe(ends) && !fork()) {
		close(ends[1]);
		sink = read(ends[0], &sum, 1);
		orphan();
		_exit(0);
	}
	printf("sum %d\n", sum);
	return sum;
}
