"""All that the dialogue knows of whatever it talks to."""

from collections.abc import Iterable
from typing import Protocol

PROMPT = "? "


class HungUp(Exception):
    """The user is gone, or has no more to type."""


class Interrupted(Exception):
    """The user pressed BREAK or Ctrl-C."""


class LineTooLong(Exception):
    def __init__(self, limit: int) -> None:
        self.limit = limit


class Terminal(Protocol):
    @property
    def columns(self) -> int | None:
        """None if the terminal has not said."""

    @property
    def upper_ascii(self) -> bool: ...

    def show(self, lines: Iterable[str]) -> None:
        """Queue lines that a `Layout` has made safe. They leave at the next `ask` or `breathe`."""

    async def ask(self, *, secret: bool = False) -> str:
        """Prompt for a line. Raises `HungUp`, `Interrupted` or `LineTooLong`."""

    async def breathe(self) -> None:
        """Send what is queued and let other users run. Raises `HungUp` or `Interrupted`."""
