/* Each way to branch. The program is compiled, and not run. */
void act(const char *), lock(void), unlock(void), other_lock(void), alloc(void);
void die(void) __attribute__((noreturn));

int branch(int first, int second)
{
	if (first < second)
		act("less");
	else
		act("[a.c:1:2] ;; succ: goto <bb 3>; \"\\\n&amp;");
	return first;
}

void choose(int x)
{
	switch (x) {
	case 1:
	case 7:
		act("shared");
		break;
	case 2 ... 4:
		act("range");
		break;
	case 9:
		die();
	default:
		act("default");
	}
}

void loop(int n)
{
	while (n--)
		act("round");
	for (;;)
		;
}

void jump(int n)
{
	static void *const places[] = { &&one, &&two };

	goto *places[n];
one:
	asm goto("jmp %l0\n}\n;;    succ:       3 # \"" :::: two);
	act("one");
	goto out;
two:
	act("two");
out:
	act("out");
}

void locked(int n)
{
	alloc();
	if (n == 0)
		goto out;
	lock();
	if (n == 1) {
		unlock();
		act("early");
		return;
	}
	other_lock();
	lock();
	alloc();
	unlock();
	act("still");
	unlock();
out:
	act("after");
}

void leaks(void)
{
	lock();
}

void clean(void)
{
	act("clean");
}
