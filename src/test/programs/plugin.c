/* A library with an IFUNC, a private function, and a call back into its user. */
static volatile int sink;

static __attribute__((noipa)) int inner(int x) { return x + sink; }
static __attribute__((noipa)) int fast(int x) { return inner(x) + 1; }
static void *choose(void) { return fast; }

int picked(int x) __attribute__((ifunc("choose")));
__attribute__((noipa)) int exported(int x) { return inner(x) + 1; }
int apply(int (*function)(int), int x) { return function(exported(x)) + 1; }
