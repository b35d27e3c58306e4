"""Ssh: a shell is the dialogue, and a command is one or more lines of it."""

import os
from collections.abc import Mapping
from contextlib import suppress

from cyber.address import Address, LineError, cannot_listen
from cyber.dialogue.conversation import converse, obey_all
from cyber.dialogue.login import NO_GUESTS
from cyber.dialogue.session import Session
from cyber.lines.exchange import Exchange
from cyber.lines.quiet_asyncssh import asyncssh
from cyber.terminals.teletype import Teletype

HOST_KEY_FILE = "ssh_host_key"
_BUFFER_BYTES = 8_192
# Dropbear fails unless curve25519-sha256 comes first.
_KEY_EXCHANGES = "^curve25519-sha256"


def _is_number(user_name: str) -> bool:
    return user_name.isascii() and user_name.isdigit()


class _Channel(asyncssh.SSHServerSession[bytes]):
    wants_echo = True  # Without a pty too, so that the output is a transcript.

    def __init__(self, exchange: Exchange, logged_in: bool) -> None:
        self._exchange = exchange
        self._logged_in = logged_in
        self._teletype = Teletype(self, newline="\n")
        self._status = 0

    def connection_made(self, chan: asyncssh.SSHServerChannel[bytes]) -> None:
        self._channel = chan
        chan.set_write_buffer_limits(_BUFFER_BYTES)

    def pty_requested(
        self, term_type: str, term_size: tuple[int, int, int, int], term_modes: Mapping[int, int]
    ) -> bool:
        self._teletype = Teletype(self)
        self._teletype.resize(term_size[0])
        return True

    def terminal_size_changed(self, width: int, height: int, pixwidth: int, pixheight: int) -> None:
        self._teletype.resize(width)

    def shell_requested(self) -> bool:
        return True

    def exec_requested(self, command: str) -> bool:
        return True

    def session_started(self) -> None:
        self._exchange.connect(self._call(), self._hang_up)

    def data_received(self, data: bytes, datatype: asyncssh.DataType) -> None:
        self._teletype.receive(data)

    def break_received(self, msec: int) -> bool:
        self._teletype.receive_break()
        return True

    def signal_received(self, signal: str) -> None:
        if signal == "INT":
            self._teletype.receive_break()

    def eof_received(self) -> bool:
        self._teletype.end_input()
        return True  # Piped input is still owed its answers.

    def connection_lost(self, exc: Exception | None) -> None:
        self._teletype.disconnect()

    def pause_writing(self) -> None:
        self._teletype.set_writable(False)

    def resume_writing(self) -> None:
        self._teletype.set_writable(True)

    def write(self, data: bytes) -> None:
        try:
            self._channel.write(data)
        except OSError:
            self._teletype.disconnect()

    def set_reading(self, reading: bool) -> None:
        if reading:
            self._channel.resume_reading()
        else:
            self._channel.pause_reading()

    async def _call(self) -> None:
        command = self._channel.get_command()
        site = self._exchange.site
        session = Session(site, self._teletype, conversational=not command)
        if not command:
            await converse(session, logged_in=self._logged_in)
            return
        if self._logged_in or site.guest_allowed:
            await obey_all(session, command.splitlines())
        else:
            session.say(NO_GUESTS)
            session.refused = True
        self._status = 2 if session.refused else 0

    def _hang_up(self) -> None:
        self._teletype.flush()
        with suppress(OSError):
            self._channel.exit(self._status)


class _Connection(asyncssh.SSHServer):
    def __init__(
        self, exchange: Exchange, open_connections: set[asyncssh.SSHServerConnection]
    ) -> None:
        self._exchange = exchange
        self._open_connections = open_connections
        self._logged_in = False

    def connection_made(self, conn: asyncssh.SSHServerConnection) -> None:
        self._connection = conn
        self._open_connections.add(conn)

    def connection_lost(self, exc: Exception | None) -> None:
        self._open_connections.discard(self._connection)

    def begin_auth(self, username: str) -> bool:
        """True if the user must prove who they are. A name is asked its number by the dialogue."""
        self._logged_in = _is_number(username)
        is_guest = not username.strip("0") and self._exchange.site.guest_allowed
        return self._logged_in and not is_guest

    def session_requested(self) -> _Channel:
        return _Channel(self._exchange, self._logged_in)


def _host_key(folder: str) -> asyncssh.SSHKey:
    path = os.path.join(folder, HOST_KEY_FILE)
    try:
        if not os.path.exists(path):
            draft = f"{path}.{os.getpid()}"
            with open(os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "wb") as file:
                file.write(asyncssh.generate_private_key("ssh-ed25519").export_private_key())
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, path)
        return asyncssh.read_private_key(path)
    except OSError as error:
        raise LineError(f"{path}: {error.strerror}") from None
    except asyncssh.KeyImportError:
        raise LineError(f"{path} is not a private key; remove it to get a new one") from None


class Listener:
    def __init__(
        self, acceptor: asyncssh.SSHAcceptor, connections: set[asyncssh.SSHServerConnection]
    ) -> None:
        self._acceptor = acceptor
        self._connections = connections
        self.port = acceptor.get_port()

    def close(self) -> None:
        self._acceptor.close()
        for connection in list(self._connections):
            connection.close()


async def listen(exchange: Exchange, address: Address) -> Listener:
    connections: set[asyncssh.SSHServerConnection] = set()
    host_key = _host_key(exchange.site.store.folder)
    try:
        acceptor = await asyncssh.listen(
            address.host,
            address.port,
            backlog=1024,
            reuse_address=True,
            config=None,
            server_factory=lambda: _Connection(exchange, connections),
            server_host_keys=[host_key],
            kex_algs=_KEY_EXCHANGES,
            # With an encoding, one invalid byte would drop the user.
            encoding=None,
            line_editor=False,
            agent_forwarding=False,
            gss_host=None,
            window=32_768,
        )
    except (OSError, UnicodeError) as error:
        raise cannot_listen("ssh", address, error) from None
    return Listener(acceptor, connections)
