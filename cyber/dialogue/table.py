"""The command table: what each command is called, what it does, and its help."""

from __future__ import annotations

import re
from collections.abc import Awaitable, Callable, Iterable, Iterator
from difflib import get_close_matches
from typing import TYPE_CHECKING, NamedTuple

from cyber.accounts.register import Role
from cyber.paper.messages import Message

if TYPE_CHECKING:
    from cyber.dialogue.session import Session

DOSSIER_NUMBER = "$NUMERO"  # Stands in the table for `$` and digits.
_DOLLAR = re.compile(r"\$ *([A-Z]*)([0-9A-Z]*)(.*)")


class Refusal(Exception):
    """A command cannot do what was typed. Nothing has changed."""

    def __init__(self, message: Message, **values: object) -> None:
        self.message = message
        self.values = values


class Family(NamedTuple):
    """Commands that share a screen of help."""

    name: Message
    summary: Message


USUAL = Family(Message("COMMANDES", "COMMANDS"), Message("", ""))


class Command(NamedTuple):
    name: Message
    role: Role  # The least that may use it.
    run: Callable[[Session, str], Awaitable[None]]  # Gets the folded argument.
    summary: Message
    details: Message  # Paragraphs, one a line.
    argument: Message | None = None  # As help writes it. None if the command takes none.
    aliases: tuple[str, ...] = ()
    family: Family = USUAL

    @property
    def names(self) -> set[str]:
        return {*self.name, *self.aliases}


UNKNOWN = Message(
    "COMMANDE INCONNUE: {name}. VOIR $AIDE COMMANDES",
    "UNKNOWN COMMAND: {name}. SEE $HELP COMMANDS",
)
UNKNOWN_BUT_NEAR = Message(
    "COMMANDE INCONNUE: {name}. VOULIEZ-VOUS {near} ?",
    "UNKNOWN COMMAND: {name}. DID YOU MEAN {near} ?",
)
TAKES_NOTHING = Message("{name} SE TAPE SEUL SUR SA LIGNE", "TYPE {name} ALONE ON ITS LINE")
_RESERVED = {
    Role.READER: Message("{name} DEMANDE UN COMPTE D'USAGER", "{name} NEEDS AN ACCOUNT"),
    Role.STAFF: Message("{name} EST RESERVE AU PERSONNEL", "{name} IS FOR STAFF ONLY"),
    Role.OPERATOR: Message("{name} EST RESERVE A L'OPERATEUR", "{name} IS FOR THE OPERATOR ONLY"),
}


class CommandTable:
    def __init__(self, commands: Iterable[Command]) -> None:
        self._commands: list[Command] = []
        self._by_name: dict[str, Command] = {}
        for command in commands:
            self.add(command)

    def __iter__(self) -> Iterator[Command]:
        return iter(self._commands)

    def add(self, command: Command) -> None:
        if taken := command.names & self._by_name.keys():
            raise ValueError(f"{min(taken)} is already a command")
        self._commands.append(command)
        self._by_name.update(dict.fromkeys(command.names, command))

    def named(self, name: str) -> Command | None:
        return self._by_name.get(name)

    def read(self, line: str, role: Role) -> tuple[Command, str] | None:
        """The command on a folded, stripped line, and its argument. None if the line is a query."""
        if line[0] in "=?":
            name, argument = line[0], line[1:]
        elif dollar := _DOLLAR.match(line):
            letters, more, rest = dollar.groups()
            if more and not letters:
                name, argument = DOSSIER_NUMBER, more + rest
            elif f"${letters}{more}" in self._by_name or not more.isdigit():
                name, argument = f"${letters}{more}", rest
            else:  # As in $L2.
                name, argument = f"${letters}", more + rest
        elif line in self._by_name:
            name, argument = line, ""
        else:
            return None
        command = self._by_name.get(name)
        if not command:
            near = get_close_matches(
                name, [n for n, each in self._by_name.items() if each.role <= role], n=1, cutoff=0.7
            )
            typed = line.split()[0][:20]
            raise Refusal(UNKNOWN_BUT_NEAR if near else UNKNOWN, name=typed, near="".join(near))
        if argument.strip() == "?":
            return self._by_name["?"], name
        if command.role > role:
            raise Refusal(_RESERVED[command.role], name=name)
        if argument.strip() and not command.argument:
            raise Refusal(TAKES_NOTHING, name=name)
        return command, argument.strip()
