/* At -O2, GCC passes scaled() one member in place of the pointer, no factor, and drops its result. */
struct box { long pad; int content; };

volatile int sink;

static __attribute__((noinline)) int scaled(const struct box *box, int factor, int offset)
{
	return sink = box->content * factor + offset;
}

int main(int argc, char **argv)
{
	struct box box = { 0, argc + 10 };

	scaled(&box, 3, argc + 40);
	scaled(&box, 3, argc + 41);
	return 0;
}
