"""Putting a host together: the bank, the services, the command table and the lines."""

import asyncio
import logging
import os
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from cyber.address import Address, parse_address
from cyber.configuration import Configuration, read_configuration
from cyber.dialogue.conversation import standard_commands
from cyber.dialogue.session import Site
from cyber.lines.exchange import Exchange
from cyber.spool.commands import jobs_command, printer_command
from cyber.spool.spooler import Spooler
from index.errors import SettingsError
from index.opening import open_store
from index.settings import FILE_NAME
from index.storage.store import Store

_log = logging.getLogger("badaduq")
_RESIDENT_CHECK_SECONDS = 0.5


@dataclass(frozen=True)
class Ports:
    """Where a host listens. None for a line that it does not serve."""

    telnet: int | None
    ssh: int | None


@dataclass(frozen=True)
class Services:
    site: Site
    spooler: Spooler


@asynccontextmanager
async def services(folder: str, configuration: Configuration) -> AsyncIterator[Services]:
    """All that a session needs, with no line open."""
    with open_store(folder, notify=_log.warning) as store:
        spooler = Spooler(store, configuration.printers, configuration.name)
        commands = standard_commands()
        commands.add(jobs_command(spooler))
        for printer in configuration.printers:
            try:
                commands.add(printer_command(spooler, printer))
            except ValueError as error:
                path = os.path.join(folder, FILE_NAME)
                raise SettingsError(f"{path}: rename printer {printer.name}: {error}") from None
        site = Site(store, commands, configuration.name, configuration.notice, configuration.guest)
        stop = asyncio.Event()
        keeper = asyncio.create_task(_keep_resident(store, stop))
        try:
            async with spooler.running():
                yield Services(site, spooler)
        finally:
            stop.set()  # Not cancelled: its thread must be done before the store closes.
            await keeper


async def _keep_resident(store: Store, stop: asyncio.Event) -> None:
    while True:
        try:
            await asyncio.wait_for(stop.wait(), _RESIDENT_CHECK_SECONDS)
            return
        except TimeoutError:
            await asyncio.to_thread(store.keep_resident)


@asynccontextmanager
async def open_lines(
    site: Site, telnet: Address | None, ssh: Address | None
) -> AsyncIterator[Ports]:
    exchange = Exchange(site)
    telnet_port = ssh_port = None
    async with AsyncExitStack() as lines:
        # Each library is slow to import, so only for a line that is used.
        if telnet:
            from cyber.lines.telnet import listen as listen_for_telnet

            server = await listen_for_telnet(exchange, telnet)
            lines.callback(server.close)
            telnet_port = server.sockets[0].getsockname()[1]
        if ssh:
            from cyber.lines.ssh import listen as listen_for_ssh

            listener = await listen_for_ssh(exchange, ssh)
            lines.callback(listener.close)
            ssh_port = listener.port
        lines.push_async_callback(exchange.close)
        yield Ports(telnet_port, ssh_port)


@asynccontextmanager
async def start_host(
    bank: str | os.PathLike[str], *, telnet: str | None = None, ssh: str | None = None
) -> AsyncIterator[Ports]:
    """Serve a bank for the length of an `async with` block.

    Addresses are `HOST:PORT`, and port 0 picks a free one. With neither, the settings decide.
    """
    folder = os.fspath(bank)
    configuration = read_configuration(folder)
    addresses = [parse_address(text) if text else None for text in (telnet, ssh)]
    if not any(addresses):
        addresses = [configuration.telnet, configuration.ssh]
    async with (
        services(folder, configuration) as running,
        open_lines(running.site, *addresses) as ports,
    ):
        yield ports
