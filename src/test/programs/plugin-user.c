/* Uses plugin.c as a linked library or, with -DLOADED, through dlopen, twice. */
#include <dlfcn.h>
#include "sample.h"

int apply(int (*)(int), int), picked(int);

KEEP int twice(int x) { return 2 * x; }

int main(void)
{
#ifdef LOADED
	int sum = 0;

	for (int i = 0; i < 2; i++) {
		void *library = dlopen("./libplugin.so", RTLD_LAZY);

		sum += ((typeof(apply) *)dlsym(library, "apply"))(twice, 1);
		dlclose(library);
	}
	return sum != 10;
#else
	return apply(twice, 1) + apply(twice, 1) + picked(1) != 12;
#endif
}
