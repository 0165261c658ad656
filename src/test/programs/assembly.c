/* One function runs off its end into the next, and one jumps into the middle of another. */
#include "sample.h"

KEEP void leaf(void) { work++; }

void runs_on(void);
void borrows(void);

__asm__(".text\n"
	".type runs_on, @function\nruns_on: nop\n.size runs_on, .-runs_on\n"
	".type next, @function\nnext: nop\n"
	"1: push %rax; call leaf; pop %rax; ret\n.size next, .-next\n"
	".type borrows, @function\nborrows: jmp 1b\n.size borrows, .-borrows\n");

int main(void)
{
	runs_on();
	borrows();
	return 0;
}
