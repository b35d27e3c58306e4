"""Letting users in. Failures slow their source, never the account, so nobody is locked out."""

import asyncio
import logging
from dataclasses import dataclass, field
from time import monotonic

from cyber.accounts import passwords
from cyber.accounts.register import Account, AccountError, Register

_log = logging.getLogger("badaduq")

TRIES_IN_A_CALL = 3
_FREE_FAILURES = 3
_LONGEST_DELAY_SECONDS = 30
_FORGOTTEN_AFTER_SECONDS = 900
_MOST_SOURCES = 10_000


@dataclass
class _Source:
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)  # Parallel calls gain nothing.
    failures: int = 0
    last_failure: float = 0


class Gate:
    def __init__(self, register: Register) -> None:
        self.register = register
        self._sources: dict[str, _Source] = {}
        self._hashing = asyncio.Lock()  # A hash takes 64 MB, and all the processor it can get.

    def account(self, number: int) -> Account | None:
        """None unless it exists and may be used."""
        try:
            account = self.register.find(number)
        except AccountError as error:
            _log.error("%s", error)
            return None
        return None if account and account.disabled else account

    async def admit(
        self, source: str, number: int, password: str, *, in_capitals: bool = False
    ) -> Account | None:
        known = self._source(source)
        async with known.turn:
            if monotonic() - known.last_failure > _FORGOTTEN_AFTER_SECONDS:
                known.failures = 0
            if known.failures >= _FREE_FAILURES:
                delay = min(2 ** min(known.failures - _FREE_FAILURES, 10), _LONGEST_DELAY_SECONDS)
                await asyncio.sleep(known.last_failure + delay - monotonic())
            account = self.account(number)
            # Counted first, so that hanging up before the verdict is no way round.
            known.failures += 1
            failure_before, known.last_failure = known.last_failure, monotonic()
            async with self._hashing:
                right = await asyncio.to_thread(
                    passwords.is_right, account, password, in_capitals=in_capitals
                )
            if right:
                known.failures -= 1
                known.last_failure = failure_before
                return account
        # An unknown number is left out: it may be a password typed too soon.
        _log.info("%s: log-in refused%s", source, f" to user {number}" if account else "")
        return None

    def _source(self, source: str) -> _Source:
        known = self._sources[source] = self._sources.pop(source, _Source())
        if len(self._sources) > _MOST_SOURCES:
            del self._sources[next(iter(self._sources))]
        return known
