"""The user's end of a call: in this process, over telnet or over ssh."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import NamedTuple

from cyber.address import Address, LineError, cause
from cyber.dialogue.conversation import converse
from cyber.dialogue.session import Session, Site
from cyber.terminals.teletype import Teletype

PATIENCE_SECONDS = 30


class Caller(NamedTuple):
    read: Callable[[], Awaitable[bytes]]  # Empty once the host has hung up.
    write: Callable[[bytes], None]
    logged_in: bool


class _Loop:
    wants_echo = True

    def __init__(self) -> None:
        self.output: asyncio.Queue[bytes] = asyncio.Queue()

    def write(self, data: bytes) -> None:
        self.output.put_nowait(data)

    def set_reading(self, reading: bool) -> None:
        """The player types one line at a time, so there is nothing to hold back."""


@asynccontextmanager
async def call_directly(site: Site, logged_in: bool) -> AsyncIterator[Caller]:
    wire = _Loop()
    teletype = Teletype(wire)

    async def answer() -> None:
        try:
            await converse(Session(site, teletype), logged_in=logged_in)
            teletype.flush()
        finally:
            wire.write(b"")

    call = asyncio.create_task(answer())
    try:
        yield Caller(wire.output.get, teletype.receive, logged_in)
    finally:
        teletype.disconnect()
        await call


@asynccontextmanager
async def call_by_telnet(address: Address, _: bool) -> AsyncIterator[Caller]:
    import telnetlib3

    try:
        async with asyncio.timeout(PATIENCE_SECONDS):
            reader, writer = await telnetlib3.open_connection(
                *address,
                client_factory=telnetlib3.TelnetClient,
                encoding=False,
                cols=80,
                connect_minwait=0,
                connect_maxwait=0.1,
            )
    except (OSError, UnicodeError) as error:
        raise LineError(f"cannot reach {address} by telnet: {cause(error)}") from None
    try:
        yield Caller(lambda: reader.read(1 << 16), writer.write, logged_in=False)  # type: ignore[arg-type, return-value]
    finally:
        writer.close()


@asynccontextmanager
async def call_by_ssh(address: Address, logged_in: bool) -> AsyncIterator[Caller]:
    from cyber.lines.quiet_asyncssh import asyncssh

    try:
        async with asyncssh.connect(
            *address,
            username="0" if logged_in else "guest",
            # The guest has no secret to give away, so any host key will do.
            known_hosts=None,
            config=None,
            client_keys=None,
            agent_path=None,
            gss_host=None,
            connect_timeout=PATIENCE_SECONDS,
        ) as connection:
            process = await connection.create_process(
                term_type="unknown", term_size=(80, 24), encoding=None
            )
            yield Caller(lambda: process.stdout.read(1 << 16), process.stdin.write, logged_in)
    except (OSError, UnicodeError) as error:
        raise LineError(f"cannot reach {address} by ssh: {cause(error)}") from None
    except asyncssh.Error as error:
        raise LineError(f"cannot reach {address} by ssh: {error.reason}") from None
