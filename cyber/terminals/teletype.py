"""A terminal at the end of a wire. It is the dialogue's `Terminal` on every line."""

import asyncio
from collections.abc import Iterable
from typing import Protocol

from cyber.dialogue.terminal import PROMPT, HungUp, Interrupted, LineTooLong
from cyber.terminals.discipline import INTERRUPT, Discipline, Signal

LONGEST_LINE = 1_000
_MOST_TYPED_AHEAD = 4_096  # Bytes. Beyond this the wire is paused, so nothing is lost.


class Wire(Protocol):
    """What a line offers a teletype. In return it calls `receive`, `end_input` and `disconnect`."""

    @property
    def wants_echo(self) -> bool: ...

    def write(self, data: bytes) -> None: ...

    def set_reading(self, reading: bool) -> None: ...


class Teletype:
    def __init__(self, wire: Wire, *, newline: str = "\r\n") -> None:
        self.columns: int | None = None
        self.upper_ascii = False
        self._wire = wire
        self._newline = newline
        self._discipline = Discipline(LONGEST_LINE)
        self._typed = bytearray()
        self._queued: list[str] = []
        self._reading = True
        self._writable = True
        self._input_ended = False
        self._connected = True
        self._change: asyncio.Future[None] | None = None

    # The wire's side.

    def receive(self, data: bytes) -> None:
        self._typed += data
        if self._reading and len(self._typed) > _MOST_TYPED_AHEAD:
            self._reading = False
            self._wire.set_reading(False)
        self._wake()

    def receive_break(self) -> None:
        self.receive(bytes([INTERRUPT]))

    def end_input(self) -> None:
        """Nothing more will be typed, but what was still gets its answer."""
        self._input_ended = True
        self._wake()

    def disconnect(self) -> None:
        self._connected = False
        self._wake()

    def set_writable(self, writable: bool) -> None:
        self._writable = writable
        self._wake()

    def resize(self, columns: int) -> None:
        self.columns = columns or None  # Clients send 0 for "unknown".

    # The dialogue's side.

    def show(self, lines: Iterable[str]) -> None:
        for line in lines:
            self._queued += (line, self._newline)

    def flush(self) -> None:
        if self._queued and self._connected:
            self._wire.write("".join(self._queued).encode())
        self._queued.clear()

    async def breathe(self) -> None:
        self.flush()
        await asyncio.sleep(0)
        while True:
            if not self._connected:
                raise HungUp
            if (interrupt := self._typed.find(INTERRUPT)) >= 0:
                # As on any terminal, what was typed ahead of it goes too.
                del self._typed[: interrupt + 1]
                raise Interrupted
            if self._writable:
                return
            await self._changed()

    async def ask(self, *, secret: bool = False) -> str:
        if self._input_ended and not self._typed.strip(b"\0") and not self._discipline.unfinished:
            raise HungUp
        self._queued.append(PROMPT)
        outcome = await self._next_line(secret)
        if self._wire.wants_echo:
            self._queued += ("^C" if outcome is Signal.INTERRUPT else "", self._newline)
        if isinstance(outcome, str):
            return outcome
        if outcome is Signal.TOO_LONG:
            raise LineTooLong(LONGEST_LINE)
        raise Interrupted if outcome is Signal.INTERRUPT else HungUp

    async def _next_line(self, secret: bool) -> str | Signal:
        if self._typed:
            # Lines typed ahead must not keep the other users waiting.
            self.flush()
            await asyncio.sleep(0)
        while self._connected:
            # A client that does not read is not listened to either, which bounds its output.
            if self._writable:
                outcome = self._discipline.consume(self._typed)
                echo = self._discipline.take_echo()
                if echo and self._wire.wants_echo and not secret:
                    self._queued.append(echo)
                if not self._reading and len(self._typed) <= _MOST_TYPED_AHEAD:
                    self._reading = True
                    self._wire.set_reading(True)
                    if outcome is None:
                        await asyncio.sleep(0)
                        continue
                if outcome is not None:
                    return outcome
                if self._input_ended:
                    if not self._discipline.unfinished:
                        return Signal.END_OF_FILE
                    self._typed[:] = b"\r"
                    continue
            self.flush()
            await self._changed()
        raise HungUp

    async def _changed(self) -> None:
        self._change = asyncio.get_running_loop().create_future()
        await self._change

    def _wake(self) -> None:
        if self._change and not self._change.done():
            self._change.set_result(None)
