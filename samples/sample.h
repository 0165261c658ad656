/* Keeps a function whole and called at any optimisation level, so that samples can be small. */
#define KEEP __attribute__((noipa))

/* Work that the optimiser must leave where it is. */
static volatile int work;
