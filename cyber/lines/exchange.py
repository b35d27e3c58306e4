"""Where every line hands in its calls. It owns their tasks, so none outlives the host."""

import asyncio
import logging
from collections.abc import Callable, Coroutine

from cyber.dialogue.session import Site

_log = logging.getLogger("badaduq")


class Exchange:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._calls: set[asyncio.Task[None]] = set()

    def connect(self, call: Coroutine[None, None, None], hang_up: Callable[[], None]) -> None:
        """Run the call, then `hang_up`, however it ends."""

        def ended(task: asyncio.Task[None]) -> None:
            self._calls.discard(task)
            if not task.cancelled() and (error := task.exception()):
                _log.error("a call failed", exc_info=error)
            hang_up()

        task = asyncio.create_task(call)
        self._calls.add(task)
        task.add_done_callback(ended)

    async def close(self) -> None:
        for task in self._calls:
            task.cancel()
        await asyncio.gather(*self._calls, return_exceptions=True)
