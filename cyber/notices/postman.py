"""Delivering notices from an event loop."""

import asyncio
from functools import partial

from cyber.dialogue.writing import in_thread
from cyber.notices.delivery import Delivery, Round
from cyber.notices.mail import Relay
from cyber.spool.spooler import Spooler
from index.storage.store import Store


class Postman:
    def __init__(self, store: Store, spooler: Spooler, relay: Relay | None) -> None:
        self.store = store
        self.can_mail = relay is not None
        self.wanted = asyncio.Event()  # A host then makes a round without waiting for its time.
        self._spooler = spooler
        self._delivery = Delivery(store, spooler.spool, spooler.printers, relay)

    async def deliver(self, *, by_mail: bool) -> Round:
        done = await in_thread(partial(self._delivery.run, by_mail=by_mail))
        await self._spooler.take_up(done.jobs)
        return done

    async def deliver_all(self) -> Round:
        first, then = await self.deliver(by_mail=False), await self.deliver(by_mail=True)
        return Round(
            first.jobs + then.jobs,
            then.mailed,
            first.kept + then.kept,
            first.problems + then.problems,
        )
