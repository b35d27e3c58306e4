"""The dialogue on this process's own terminal, or on pipes."""

import asyncio
import os
import select
import signal
import termios
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from cyber.dialogue.conversation import converse
from cyber.dialogue.session import Session, Site
from cyber.terminals.teletype import Teletype

_INPUT, _OUTPUT = 0, 1


@contextmanager
def _keys_one_by_one() -> Iterator[None]:
    """Leave echo, erasing and Ctrl-C to our own discipline."""
    if not os.isatty(_INPUT):
        yield
        return
    before = termios.tcgetattr(_INPUT)
    modes = termios.tcgetattr(_INPUT)
    modes[3] &= ~(termios.ECHO | termios.ICANON | termios.ISIG | termios.IEXTEN)
    modes[6][termios.VMIN], modes[6][termios.VTIME] = 1, 0
    termios.tcsetattr(_INPUT, termios.TCSANOW, modes)
    try:
        yield
    finally:
        with suppress(termios.error):  # The terminal may be gone.
            termios.tcsetattr(_INPUT, termios.TCSANOW, before)


class _Console:
    wants_echo = True

    def __init__(self) -> None:
        self._loop = asyncio.get_running_loop()
        self._reading = False
        self.teletype = Teletype(self, newline="\n")

    def write(self, data: bytes) -> None:
        try:
            while data:
                select.select([], [_OUTPUT], [])
                data = data[os.write(_OUTPUT, data) :]
        except OSError:
            self.teletype.disconnect()

    def set_reading(self, reading: bool) -> None:
        self._reading = reading
        if not reading:
            self._loop.remove_reader(_INPUT)
            return
        with suppress(PermissionError):  # A plain file cannot be watched, but is always ready.
            self._loop.add_reader(_INPUT, self._read)
        self._read()

    def _read(self) -> None:
        # Reading all that is there shows the end of piped input before its last prompt is due.
        while self._reading and select.select([_INPUT], [], [], 0)[0]:
            try:
                data = os.read(_INPUT, 4096)
            except OSError:
                data = b""
            if data:
                self.teletype.receive(data)
            else:
                self.set_reading(False)
                self.teletype.end_input()

    def measure(self) -> None:
        if os.isatty(_OUTPUT):
            self.teletype.resize(os.get_terminal_size(_OUTPUT).columns)


async def run_console(site: Site) -> None:
    loop = asyncio.get_running_loop()
    console = _Console()
    console.measure()
    loop.add_signal_handler(signal.SIGWINCH, console.measure)
    with _keys_one_by_one():
        console.set_reading(True)
        try:
            await converse(Session(site, console.teletype), logged_in=True)
        finally:
            console.set_reading(False)
            console.teletype.flush()
            loop.remove_signal_handler(signal.SIGWINCH)
