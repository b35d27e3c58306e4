"""Sending what a subcommand has left in the outbox, whether or not a host is running."""

import asyncio
from collections.abc import Callable

from cyber.cli.common import DONE, DONE_WITH_FAULTS, counted, tell
from cyber.configuration import Configuration
from cyber.host import spooler_for
from cyber.notices.delivery import Round
from cyber.notices.postman import Postman
from cyber.spool.spooler import Spooler
from index.storage.store import Store


def send_notices(store: Store, configuration: Configuration, report: Callable[[str], None]) -> int:
    """Returns the exit status."""

    async def send() -> Round:
        spooler = spooler_for(store, configuration)
        done = await Postman(store, spooler, configuration.relay).deliver_all()
        if done.jobs:
            async with spooler.running():
                await finish_printing(spooler)
        return done

    done = asyncio.run(send())
    for problem in done.problems:
        tell(f"badaduq: {problem}")
    if done.jobs or done.mailed or done.kept:
        counts = f"{len(done.jobs)} printed, {done.mailed} mailed, {done.kept} kept for later"
        report(f"{counted(len(done.jobs) + done.mailed + done.kept, 'notice')}: {counts}")
    return DONE_WITH_FAULTS if done.problems else DONE


async def finish_printing(spooler: Spooler) -> None:
    for job in await spooler.finish():
        tell(f"badaduq: print job {job.number} waits in the spool for the next host or console")
