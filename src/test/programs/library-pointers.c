/* Library functions by pointer, one of which the dynamic linker picks by CPU. */
#include <stdlib.h>
#include <string.h>

int main(int argc, char **argv)
{
	size_t (*volatile length)(const char *) = strlen;
	void (*volatile release)(void *) = free;

	for (volatile int i = 0; i < 2; i++)
		release(strdup(argv[0]));
	return length(argv[0]) != strlen(argv[0]);
}
