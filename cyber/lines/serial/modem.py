"""Answering with a Hayes modem."""

import asyncio
import errno
from contextlib import suppress

from cyber.lines.serial.port import Port

_ANSWER_SECONDS = 3  # To a command.
_CONNECT_SECONDS = 60
_NOISE_SECONDS = 0.5
_POLL_SECONDS = 0.2
_GUARD_SECONDS = 1.1  # The silence that must surround +++.
_DTR_DOWN_SECONDS = 0.5


async def _command(port: Port, text: str, answers: bytes, seconds: float) -> list[bytes | None]:
    """The groups of `answers`, or none if the modem is silent."""
    port.heard = b""
    port.send(text.encode() + b"\r")
    with suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            return list((await port.hear(rb"(?:%b)[^\r\n]*[\r\n]" % answers)).groups())
    return []


async def set_up(port: Port, setup: str) -> None:
    answer = await _command(port, setup, rb"(OK|ERROR)", _ANSWER_SECONDS)
    if not answer:  # It may still be on line from before.
        await hang_up(port)
        answer = await _command(port, setup, rb"(OK|ERROR)", _ANSWER_SECONDS)
    if answer != [b"OK"]:
        raise OSError(errno.EIO, f"the modem {'refuses' if answer else 'does not answer'} {setup}")


async def answer(port: Port) -> int | None:
    """Wait for a caller. Returns the speed that the modem reports, if it does."""
    while True:
        await port.hear(rb"RING")
        results = rb"(CONNECT) ?([0-9]*)|NO CARRIER|NO ANSWER|ERROR"
        connected, speed = await _command(port, "ATA", results, _CONNECT_SECONDS) or (None, None)
        if connected:
            await asyncio.sleep(_NOISE_SECONDS)
            port.heard = b""
            return int(speed or 0) or None
        port.send(b"\r")  # Any character stops a modem that is still trying.


async def carrier_lost(port: Port) -> None:
    """The words NO CARRIER count only where there is no pin, since a caller can type them."""
    while carrier := await port.carrier():
        await asyncio.sleep(_POLL_SECONDS)
    if carrier is None:
        await port.hear(rb"\r\nNO CARRIER\r\n")


async def hang_up(port: Port) -> None:
    if port.has_pins:
        await port.transport.set_modem_pins(dtr=False)
        await asyncio.sleep(_DTR_DOWN_SECONDS)
        await port.transport.set_modem_pins(dtr=True)
    if await port.carrier() is not False:  # There is no DTR, or the modem ignores it.
        await asyncio.sleep(_GUARD_SECONDS)
        port.send(b"+++")
        await asyncio.sleep(_GUARD_SECONDS)
        await _command(port, "ATH", rb"(OK|ERROR)", _ANSWER_SECONDS)
