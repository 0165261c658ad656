#include "sample.h"

void give_up(void);
void protect(void (**callbacks)(void));

KEEP static void fails(void)
{
	give_up();
	work++;
}

KEEP static void works(void) { work++; }

int main(void)
{
	protect((void (*[])(void)){ fails, fails, works, 0 });
	return 0;
}
