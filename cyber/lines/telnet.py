"""Telnet. telnetlib3 reads the protocol; the connection's life and flow control are ours."""

import asyncio
import logging
import socket
from contextlib import suppress
from typing import Any, cast

from telnetlib3 import telopt
from telnetlib3.server_base import BaseServer

from cyber.address import Address, cannot_listen
from cyber.dialogue.conversation import converse
from cyber.dialogue.session import Session
from cyber.lines.exchange import Exchange
from cyber.terminals.teletype import Teletype

# A client that speaks no telnet never answers, so it waits this long for its prompt.
_NEGOTIATION_SECONDS = 0.3
_CLOSING_SECONDS = 5
# Output waits in small buffers, or BREAK would be followed by megabytes already on their way.
_BUFFER_BYTES = 8_192

_OFFERED = {telopt.ECHO, telopt.SGA, telopt.BINARY, telopt.TM}
_ACCEPTED = {telopt.NAWS, telopt.SGA, telopt.BINARY}
_ALL_OPTIONS = {bytes([code]) for code in range(256)}
# The library would agree to line mode, compression and much else that we do not handle.
_NEVER_OFFERED, _NEVER_ACCEPTED = _ALL_OPTIONS - _OFFERED, _ALL_OPTIONS - _ACCEPTED

# It logs every oddity of every client, which would let any caller fill the log.
logging.getLogger("telnetlib3").setLevel(logging.CRITICAL)


class _Inlet:
    """Stands in for telnetlib3's reader, and passes typed bytes straight on."""

    def __init__(self, teletype: Teletype) -> None:
        self.feed_data = teletype.receive
        self.feed_eof = teletype.disconnect

    def set_exception(self, _: BaseException) -> None:
        self.feed_eof()

    def exception(self) -> None:
        return None


class TelnetCall(BaseServer):
    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._teletype = Teletype(self)
        self._negotiated = asyncio.get_running_loop().create_future()
        super().__init__(
            _waiter_connected=self._negotiated,
            encoding=False,
            connect_maxwait=_NEGOTIATION_SECONDS,
            reader_factory=cast(type, lambda: _Inlet(self._teletype)),
        )

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        super().connection_made(transport)
        self._socket = cast(asyncio.Transport, transport)
        self._socket.set_write_buffer_limits(_BUFFER_BYTES)
        with suppress(OSError):  # The caller may be gone already.
            raw = transport.get_extra_info("socket")
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _BUFFER_BYTES)
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
            # Otherwise SYNCH loses its IAC, and the byte after it is taken for text.
            raw.setsockopt(socket.SOL_SOCKET, socket.SO_OOBINLINE, 1)

        self._telnet = cast(Any, self.writer)
        self._telnet.slc_simulated = False
        self._telnet.always_wont, self._telnet.always_dont = _NEVER_OFFERED, _NEVER_ACCEPTED
        for command in (telopt.IP, telopt.BRK, telopt.AO):
            self._telnet.set_iac_callback(command, lambda _: self._teletype.receive_break())
        for command, key in ((telopt.EC, b"\b"), (telopt.EL, b"\x15"), (telopt.EOF, b"\x04")):
            self._telnet.set_iac_callback(command, lambda _, key=key: self._teletype.receive(key))
        self._telnet.set_ext_callback(telopt.NAWS, lambda _, width: self._teletype.resize(width))
        self._exchange.connect(self._call(), self._hang_up)

    def begin_negotiation(self) -> None:
        if self._socket.is_closing():
            return
        super().begin_negotiation()
        self._telnet.iac(telopt.WILL, telopt.SGA)
        self._telnet.iac(telopt.WILL, telopt.ECHO)
        self._telnet.iac(telopt.DO, telopt.NAWS)

    def _mccp3_start(self) -> None:
        """A client can ask for this unbidden, and then send a compression bomb."""

    def eof_received(self) -> bool:  # type: ignore[override]
        self._teletype.end_input()
        return True  # Piped input is still owed its answers.

    def pause_writing(self) -> None:
        self._teletype.set_writable(False)

    def resume_writing(self) -> None:
        self._teletype.set_writable(True)

    @property
    def wants_echo(self) -> bool:
        return bool(self._telnet.will_echo)

    def write(self, data: bytes) -> None:
        self._telnet.write(data)

    def set_reading(self, reading: bool) -> None:
        if reading:
            self._socket.resume_reading()
        else:
            self._socket.pause_reading()

    async def _call(self) -> None:
        await asyncio.wait([self._negotiated])
        await converse(Session(self._exchange.site, self._teletype), logged_in=False)

    def _hang_up(self) -> None:
        self._teletype.flush()
        self._socket.close()
        if self._socket.get_write_buffer_size():
            asyncio.get_running_loop().call_later(_CLOSING_SECONDS, self._socket.abort)


async def listen(exchange: Exchange, address: Address) -> asyncio.Server:
    try:
        return await asyncio.get_running_loop().create_server(
            lambda: TelnetCall(exchange), address.host, address.port, backlog=1024
        )
    except (OSError, UnicodeError) as error:
        raise cannot_listen("telnet", address, error) from None
