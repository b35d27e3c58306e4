"""Typing a transcript's lines, and holding the answers against it."""

import asyncio
import os
import re
from collections.abc import AsyncIterator, Callable
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from functools import partial

from cyber.address import Address, parse_address
from cyber.configuration import read_configuration
from cyber.configuration.terminals import flagged_serial_line
from cyber.dialogue.login import PASSWORD
from cyber.dialogue.terminal import PROMPT
from cyber.host import services
from cyber.paper.profiles import PROFILES
from cyber.replay import callers
from cyber.replay.transcript import Transcript, read_transcript
from cyber.terminals.teletype import PAUSE

# Given whether the transcript starts after logging in, makes a call.
Dial = Callable[[bool], AbstractAsyncContextManager[callers.Caller]]

_PROMPT = f"\n{PROMPT}".encode()
_MASKED_PROMPT = f"#\r{PROMPT}".encode()
_PAUSED = re.compile(re.escape(PAUSE).encode() + rb"(?:\x08 \x08)*")


@asynccontextmanager
async def dialler(
    bank: str,
    who: callers.Identity,
    telnet: Address | None,
    ssh: Address | None,
    serial: str | None = None,
) -> AsyncIterator[Dial]:
    if telnet:
        yield partial(callers.call_by_telnet, telnet)
    elif ssh:
        yield partial(callers.call_by_ssh, ssh, who)
    elif serial:
        yield partial(callers.call_by_serial, flagged_serial_line(serial, (), PROFILES))
    else:
        async with services(bank, read_configuration(bank)) as running:
            user = running.site.gate.register.in_use(who.number)
            yield partial(callers.call_directly, running.site, user)
            await running.spooler.finish()


async def _answer(caller: callers.Caller, typed: str | None) -> tuple[str, bool]:
    """What the host says up to its next prompt, and whether that prompt came."""
    heard = bytearray()
    try:
        if typed is not None:
            caller.write(typed.encode() + b"\r\n")
        while not heard.endswith((_PROMPT, _MASKED_PROMPT)):
            data = await asyncio.wait_for(caller.read(), callers.PATIENCE_SECONDS)
            if not data:
                break
            heard += data.replace(b"\0", b"")
            if heard.endswith(PAUSE.encode()):
                caller.write(b" ")
    except OSError:  # The time-out too.
        pass
    prompted = heard.endswith((_PROMPT, _MASKED_PROMPT))
    text = _PAUSED.sub(b"", heard.removesuffix(_PROMPT)).decode(errors="replace")
    return text if typed is None else text.partition("\n")[2], prompted  # Less the echo.


async def play(transcript: Transcript, dial: Dial, who: callers.Identity) -> list[str]:
    """The differences, each ready to show."""
    differences = []
    async with dial(transcript.starts_logged_in) as caller:
        answer, prompted = await _answer(caller, None)
        if transcript.starts_logged_in and not caller.logged_in and prompted:
            answer, prompted = await _answer(caller, str(who.number))
            if who.number and prompted and PASSWORD.french in answer:
                answer, prompted = await _answer(caller, who.password)
        for exchange in transcript.exchanges:
            if exchange.typed is not None:
                if not prompted:
                    differences.append(f"line {exchange.line_number}: the host gave no prompt")
                    break
                answer, prompted = await _answer(caller, exchange.typed)
            if difference := exchange.difference(answer):
                differences.append(difference)
    return differences


def play_transcript(
    path: str | os.PathLike[str],
    *,
    bank: str | os.PathLike[str] | None = None,
    telnet: str | None = None,
    ssh: str | None = None,
) -> list[str]:
    """Play a transcript on a bank, or on the host at `HOST:PORT`. Returns the differences."""
    if sum(target is not None for target in (bank, telnet, ssh)) != 1:
        raise TypeError("give exactly one of bank, telnet and ssh")
    transcript = read_transcript(os.fspath(path))
    by_telnet, by_ssh = (parse_address(text) if text else None for text in (telnet, ssh))
    guest = callers.Identity()

    async def run() -> list[str]:
        async with dialler(os.fspath(bank or ""), guest, by_telnet, by_ssh) as dial:
            return await play(transcript, dial, guest)

    return asyncio.run(run())
