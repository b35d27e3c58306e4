"""One user's call: its state, and the ways to speak to the user."""

from __future__ import annotations

import re
from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from time import monotonic
from typing import BinaryIO, NamedTuple, Protocol

from pyroaring import BitMap

from cyber.accounts.gate import Gate
from cyber.accounts.register import GUEST, Account
from cyber.dialogue.history import History
from cyber.dialogue.meter import Meter
from cyber.dialogue.table import Command, CommandTable
from cyber.dialogue.terminal import Origin, Terminal
from cyber.dialogue.timesharing import take_in_slices
from cyber.limits import Limits
from cyber.paper.description import STANDARD, Annex
from cyber.paper.layout import Layout
from cyber.paper.messages import Message, count_of_documents
from cyber.paper.profiles import Profile
from index.exploring.sorting import Order
from index.query import terms
from index.query.evaluation import Found, Result, Steps
from index.query.tree import Node, written
from index.storage.store import Store

READY = "S.V.P."
USUAL_WIDTH = 72
NARROWEST, WIDEST = 20, 250


@dataclass(frozen=True)
class Site:
    """What every session of a host shares."""

    store: Store
    commands: CommandTable
    name: str
    notice: str
    guest_allowed: bool
    clear_passwords: bool
    gate: Gate
    limits: Limits
    profiles: Mapping[str, Profile]
    annex: Annex
    greeters: Sequence[Callable[[Session], Awaitable[None]]]  # Each may speak at log-in.
    sessions: dict[Session, None] = field(default_factory=dict)  # A set, in order of arrival.


@dataclass
class Search:
    """A query in progress."""

    found: Found
    lines: list[str]
    number: int  # In the call's history.
    tree: Node | None  # All its lines, without `$X`. None if they have grown too long.
    printed: int = 0
    ordered: Sequence[int] | None = None  # Once it has been sorted.
    taken_over: bool = False  # By the same user's next call.

    @property
    def lasting_lines(self) -> list[str]:
        """On a listing or in the next call, #2 and @3 mean nothing, so the query is spelled out."""
        if self.tree and any(re.search("[#@][0-9]", line) for line in self.lines):
            return [written(self.tree)]
        return [line.upper() for line in self.lines]


class Page(NamedTuple):
    """What `$VOIR` last showed: the index's letter, and the keys at both ends."""

    letter: str
    first: str
    last: str


class Destination(Protocol):
    """Where `=` sends a set, if not to the terminal."""

    @property
    def layout(self) -> Layout: ...

    async def send(self, session: Session, search: Search, serials: BitMap) -> None: ...

    async def send_pages(
        self, session: Session, title: str, asked: list[str], count: int, pages: BinaryIO
    ) -> int:
        """For what is laid out already. Returns the job's number."""


class Mode(Protocol):
    """What takes each line that is not a command, in place of the search."""

    @property
    def topic(self) -> str:
        """What `?` explains."""

    def state(self, session: Session) -> str: ...

    async def take(self, session: Session, line: str) -> None: ...


@dataclass(eq=False)
class Session:
    site: Site
    terminal: Terminal
    origin: Origin
    user: Account = GUEST
    logged_in: bool = False
    started: float = field(default_factory=monotonic)
    # A single command, as over `ssh host QUERY`, is not followed by S.V.P.
    conversational: bool = True
    # A script's answers must not depend on an earlier call, nor be mixed with announcements.
    scripted: bool = False
    english: bool = False
    chosen_width: int | None = None
    search: Search | None = None
    history: History = field(default_factory=History)
    page: Page | None = None
    institution: str | None = None
    format: str = STANDARD
    order: Order = field(default_factory=Order)
    # How many descriptions `=` prints: None until the user says, and 0 for all.
    batch: int | None = None
    destination: Destination | None = None
    mode: Mode | None = None
    print_jobs: list[int] = field(default_factory=list)
    # The serial that the previous line asked about, and the one that this line does.
    dossier_before: int | None = None
    dossier_now: int | None = None
    typed: str = ""  # The line being obeyed, with its case and accents.
    refused: bool = False
    last_cost: Meter | None = None

    @property
    def layout(self) -> Layout:
        # Many terminals wrap by themselves on reaching their last column.
        fits = max((self.terminal.columns or WIDEST) - 1, NARROWEST)
        profile = self.terminal.profile
        width = self.chosen_width or min(USUAL_WIDTH, fits)
        return Layout(width, profile.upper_case, profile.charset)

    @property
    def allowed_commands(self) -> list[Command]:
        return [command for command in self.site.commands if command.role <= self.user.role]

    def confined(self, tree: Node) -> Node:
        """Within the participant that `$X` chose, if any."""
        return terms.within(tree, self.institution)

    def as_typed(self, search: Search) -> list[str]:
        """The lines that made a search, `$X` included."""
        scope = [f"$X {self.institution}"] if self.institution else []
        return [*scope, *search.lasting_lines]

    def notify(self, message: Message, **values: object) -> None:
        """Say something from outside the call."""
        self.terminal.notify(self.layout.wrap(message.text(self.english, **values), indent=4))

    def say(self, message: Message, **values: object) -> None:
        self.say_text(message.text(self.english, **values))

    def say_text(self, text: str) -> None:
        self.terminal.show(self.layout.wrap(text, indent=2))

    async def show(self, lines: Iterable[str]) -> None:
        """Lines that a layout has made, at the terminal's pace. BREAK stops them."""
        for line in lines:
            self.terminal.show([line])
            await self.terminal.breathe()

    def say_count(self, count: int) -> None:
        self.terminal.show([count_of_documents(count, self.english)])

    def say_state(self) -> None:
        """The count of the query in progress, or S.V.P. if there is none."""
        if self.mode:
            self.say_text(self.mode.state(self))
        elif self.search:
            self.say_count(len(self.search.found))
        elif self.conversational:
            self.terminal.show([READY])

    async def share_time(self, steps: Steps[Result], *, metered: bool = True) -> Result:
        """Take the steps, pausing after each slice of time. BREAK gives up."""
        meter = Meter()
        if metered:
            self.last_cost = meter
        return await take_in_slices(steps, meter, self.terminal.check)
