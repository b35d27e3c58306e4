"""Parity and BREAK. The port is always opened as eight bits, since ptys can do nothing else."""

import re

from cyber.terminals.discipline import INTERRUPT
from cyber.terminals.encoding import SEVEN_BITS

# With PARMRK the kernel gives FF 00 00 for a BREAK, FF 00 X for a damaged X, and FF FF for FF.
_MARKED = re.compile(rb"\xff(?:\xff|\0.|(\0?\Z))", re.DOTALL)
_MEANINGS = {b"\xff\xff": b"\xff", b"\xff\0\0": INTERRUPT.encode()}


def parity_table(parity: str) -> bytes | None:
    """For `bytes.translate`, on the way out."""
    if parity == "none":
        return None
    eighth_bit = {"even": (0, 0x80), "odd": (0x80, 0), "mark": (0x80, 0x80), "space": (0, 0)}[
        parity
    ]
    return bytes(byte | eighth_bit[byte.bit_count() % 2] for byte in SEVEN_BITS)


class Unmarker:
    def __init__(self) -> None:
        self._begun = b""

    def feed(self, data: bytes) -> bytes:
        """What the terminal sent, with Ctrl-C for a BREAK."""

        def meaning(mark: re.Match[bytes]) -> bytes:
            if mark[1] is not None:
                self._begun = mark[0]
            return _MEANINGS.get(mark[0], b"")

        data, self._begun = self._begun + data, b""
        return _MARKED.sub(meaning, data)
