"""Running a host from the command line."""

import asyncio
import logging
import resource
import signal
from collections.abc import Coroutine
from contextlib import suppress

from cyber.address import Address
from cyber.cli.common import tell
from cyber.host import Ports
from cyber.spool.spooler import Spooler


def run_until_stopped(job: Coroutine[None, None, None]) -> None:
    """Ctrl-C, SIGTERM and a closed terminal all end the job in good order."""

    async def main() -> None:
        task = asyncio.create_task(job)
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # nohup
                asyncio.get_running_loop().add_signal_handler(number, task.cancel)
        with suppress(asyncio.CancelledError):
            await task

    logging.basicConfig(format="badaduq: %(message)s")
    # Each call takes a descriptor, and the usual soft limit is only 1,024.
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
    asyncio.run(main())


def how_to_connect(telnet: Address | None, ssh: Address | None, ports: Ports) -> list[str]:
    lines = []
    if telnet:
        lines.append(f"telnet {_dialled(telnet)} {ports.telnet}")
    if ssh:
        lines.append(f"ssh -p {ports.ssh} 0@{_dialled(ssh)}")
    return lines


def _dialled(address: Address) -> str:
    return "localhost" if address.host in ("0.0.0.0", "::") else address.host


async def finish_printing(spooler: Spooler) -> None:
    for job in await spooler.finish():
        tell(f"badaduq: print job {job.number} waits in the spool for the next host or console")
