/* Arguments and results of many types. noipa keeps each call as it is written. */
#include <errno.h>
#include <stdbool.h>
#include <stdint.h>
#include <stddef.h>

#define KEPT __attribute__((noipa))

enum colour { RED, GREEN = 5, NONE = -1 };
typedef const volatile uint16_t port;
struct pair { int a; long b; };
struct big { long words[4]; };
struct mixed { double x; int n; };

KEPT int8_t widths(int8_t a, uint8_t b, short c, port d, unsigned e, unsigned long f) { return a + 0 * (b + c + d + e + f); }
KEPT enum colour colours(enum colour a, enum colour b, bool c) { return c ? NONE : a + b; }
KEPT const char *strings(const char *a, char *null, const char *bytes, const char *wild, const char *long_one) { return a + 1; }
KEPT void *pointers(void *null, int *wild) { return (void *)(intptr_t)-ENOMEM; }
KEPT double floats(float a, int between, double b) { return a + b + between; }
KEPT long spilled(int a, int b, int c, int d, int e, int f, int g, long h) { return g + h; }
KEPT struct big structures(struct pair pair, int after, struct big big, int last) { big.words[0] = pair.a + after + last; return big; }
KEPT void nothing(void) {}

KEPT int maker(int fail) { return fail ? -ENOENT : 0; }
KEPT int passer(int error) { return error; }
KEPT int retry(void) { return -EAGAIN; }
KEPT int middle(void) { retry(); int error = maker(1); maker(0); return passer(error); }
KEPT int failing(void) { int error = middle(); nothing(); return error; }

int main(void)
{
	widths(-3, 200, -30000, 65535, 4000000000u, -1ul);
	colours(GREEN, 7, true);
	strings("a \"b\"\n\1é", NULL, "\xff\xfe", (char *)0x10000, "0123456789012345678901234567890123456789012345678901234567890123456789012345678901234");
	pointers(NULL, (int *)0x1234);
	floats(1.5f, 2, -0.25);
	spilled(1, 2, 3, 4, 5, 6, -7, 1L << 40);
	structures((struct pair){ 1, 2 }, 3, (struct big){ { 4 } }, 5);
	nothing();
	return failing() != -ENOENT;
}
