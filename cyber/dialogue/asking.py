"""What commands share: a number or a choice as an argument, a question, and for whom they act."""

import re
from collections.abc import Callable, Mapping
from functools import partial

from cyber.dialogue.session import Session
from cyber.dialogue.table import Refusal
from cyber.paper.description import NO_DOSSIER
from cyber.paper.messages import Message, fault_message
from index.errors import NumberError
from index.keeping.transactions import Sender
from index.query.faults import Fault
from index.records.dossier import Dossier
from index.records.numbers import format_number, parse_number
from index.text.folding import fold

YES, NO = ("O", "OUI", "Y", "YES"), ("N", "NON", "NO")
ENOUGH = "."
NO_COMMAND_HERE = Message("PAS DE COMMANDE ICI", "NO COMMAND WORKS HERE")
UNKNOWN_CHOICE = Message("{typed} ? AU CHOIX: {names}", "{typed} ? THE CHOICE IS: {names}")


def choices_in(session: Session, choices: Mapping[str, Message]) -> str:
    return " ".join(names.text(session.english).split()[0] for names in choices.values())


def choice_from(session: Session, typed: str, choices: Mapping[str, Message]) -> str:
    """Each choice has names in both languages, the usual one first. A name's start will do."""
    named = [(name, key) for key, names in choices.items() for name in " ".join(names).split()]
    fitting = {key for name, key in named if name == typed}
    fitting = fitting or {key for name, key in named if name.startswith(typed)}
    if len(fitting) != 1:
        raise Refusal(UNKNOWN_CHOICE, typed=typed[:20], names=choices_in(session, choices))
    return fitting.pop()


def serial_from(number: str) -> int:
    if not re.fullmatch("0*[1-9][0-9]{1,9}", number):
        raise Refusal(fault_message(Fault.NUMBER_EXPECTED))
    try:
        return parse_number(number)
    except NumberError:
        raise Refusal(fault_message(Fault.CHECK_DIGIT)) from None


def dossier_from(session: Session, number: str) -> Dossier:
    serial = serial_from(number)
    with session.site.store.snapshot() as snapshot:
        dossier = snapshot.master.get(serial)
    if not dossier:
        raise Refusal(NO_DOSSIER, number=format_number(serial))
    return dossier


def asks_for_help(typed: str) -> bool:
    return fold(typed).strip() in ("?", "$AIDE", "$HELP")


def is_command(session: Session, typed: str) -> bool:
    """Only with its `$`, since BYE may be a title."""
    first = fold(typed).strip().partition(" ")[0]
    return first.startswith("$") and session.site.commands.named(first) is not None


async def answer(session: Session, explain: Callable[[], None]) -> str:
    """The next line that is neither a call for help nor a command, which must not pass for text."""
    while True:
        typed = await session.terminal.ask()
        if not asks_for_help(typed):
            if not is_command(session, typed):
                return typed
            session.say(NO_COMMAND_HERE)
        explain()


async def agrees(session: Session, question: Message, **values: object) -> bool:
    """Any answer but yes is no."""
    ask = partial(session.say, question, **values)
    ask()
    return fold(await answer(session, ask)).strip() in YES


def sender_of(session: Session) -> Sender:
    return Sender(session.user.institution, session.user.confined_to)
