"""Sending what a subcommand has left in the outbox, whether or not a host is running."""

import asyncio

from cyber.cli.common import DONE, DONE_WITH_FAULTS, counted, tell
from cyber.configuration import Configuration
from cyber.notices.delivery import Round
from cyber.notices.postman import Postman
from cyber.spool.spooler import Spooler
from index.storage.store import Store


def send_notices(store: Store, configuration: Configuration) -> int:
    """Returns the exit status."""

    async def send() -> Round:
        spooler = Spooler(store, configuration.printers, configuration.name, configuration.limits)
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
        print(f"{counted(len(done.jobs) + done.mailed + done.kept, 'notice')}: {counts}")
    return DONE_WITH_FAULTS if done.problems else DONE


async def finish_printing(spooler: Spooler) -> None:
    for job in await spooler.finish():
        tell(f"badaduq: print job {job.number} waits in the spool for the next host or console")
