"""What commands share: a number or a choice as an argument, a question, and for whom they act."""

import re
from collections.abc import Mapping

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


async def agrees(session: Session, question: Message, **values: object) -> bool:
    """Anything but yes is no."""
    session.say(question, **values)
    return fold(await session.terminal.ask()).strip() in YES


def sender_of(session: Session) -> Sender:
    return Sender(session.user.institution, session.user.confined_to)
