"""The ssh port, and the host's key."""

import asyncio
from pathlib import Path

from cyber.address import Address, LineError, cannot_listen
from cyber.lines.exchange import Exchange
from cyber.lines.ssh.connection import Connection
from cyber.quiet_asyncssh import asyncssh
from cyber.spool.jobs import Spool
from index.files import write_private

HOST_KEY_FILE = "ssh_host_key"
# Dropbear fails unless curve25519-sha256 comes first.
_KEY_EXCHANGES = "^curve25519-sha256"


def _host_key(folder: str) -> asyncssh.SSHKey:
    path = Path(folder, HOST_KEY_FILE)
    try:
        if not path.exists():
            write_private(path, asyncssh.generate_private_key("ssh-ed25519").export_private_key())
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

    def stop_answering(self) -> None:
        self._acceptor.close()

    async def close(self) -> None:
        # A client that is cut off at once drops the last words that it has not shown yet.
        for _ in range(20):
            if self._connections:
                await asyncio.sleep(0.05)
        for connection in list(self._connections):
            connection.close()


async def listen(exchange: Exchange, spool: Spool, address: Address) -> Listener:
    connections: set[asyncssh.SSHServerConnection] = set()
    host_key = _host_key(exchange.site.store.folder)
    try:
        acceptor = await asyncssh.listen(
            address.host,
            address.port,
            backlog=1024,
            reuse_address=True,
            config=None,
            server_factory=lambda: Connection(exchange, spool, connections),
            server_host_keys=[host_key],
            kex_algs=_KEY_EXCHANGES,
            # With an encoding, one invalid byte would drop the user.
            encoding=None,
            line_editor=False,
            agent_forwarding=False,
            x11_forwarding=False,
            kbdint_auth=False,  # It would only ask for the password a second time.
            compression_algs=None,
            login_timeout=exchange.site.limits.login_seconds,
            gss_host=None,
            window=32_768,
        )
    except (OSError, UnicodeError) as error:
        raise cannot_listen("ssh", address, error) from None
    return Listener(acceptor, connections)
