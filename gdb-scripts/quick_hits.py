"""Tells stacktrack of a hit while gdb tests the breakpoint's condition.

A hit after which there is nothing to plant or read then needs no stop, which costs four
times as much. Nothing is decided here; QuickHits.java is the other end.
"""

import os

import gdb

STOP = (
    b'*stopped,reason="breakpoint-hit",thread-id="%d",frame={addr="%#x"},'
    b'sp="%#x",return-address="%#x"\n'
)


class Ask(gdb.Function):
    """Reports a hit, and is true unless stacktrack answers that it may pass."""

    def __init__(self) -> None:
        super().__init__("stacktrack_ask")
        self.answers, unused = os.pipe()
        os.close(unused)
        print(os.getpid(), self.answers, os.fstat(self.answers).st_ino)

    def invoke(self, *values: gdb.Value) -> bool:
        thread, pc, sp, back = map(int, values)
        os.write(1, STOP % (thread, pc, sp, back % 2**64))
        return os.read(self.answers, 1) != b"p"


Ask()
