/* Calls code that it has written itself. */
#include <sys/mman.h>

int main(void)
{
	unsigned char *code = mmap(0, 1, PROT_READ | PROT_WRITE | PROT_EXEC, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	*code = 0xc3;
	((void (*)(void))code)();
	return *code != 0xc3;
}
