"""`$LECTEUR`: registering, correcting, finding and removing a reader at a terminal."""

import re
from functools import partial

from cyber.dialogue.asking import ENOUGH, agrees, answer
from cyber.dialogue.session import Session
from cyber.dialogue.table import Refusal
from cyber.dialogue.writing import in_thread
from cyber.entry.review import LEFT
from cyber.loans import registering
from cyber.loans.books import Books, Reader
from cyber.loans.desk import reader_at_the_desk
from cyber.loans.registering import reader_number
from cyber.loans.service import Service
from cyber.paper.messages import Fault, Message
from index.text.folding import fold

REMOVE = ("RETIRER", "REMOVE")
# Each column, its label, and where a reader has it.
_QUESTIONS = {
    "NOM": (Message("NOM", "NAME"), "name"),
    "GROUPE": (Message("GROUPE", "GROUP"), "group"),
    "ADRESSE": (Message("ADRESSE", "ADDRESS"), "address"),
    "COURRIEL": (Message("COURRIEL", "E-MAIL"), "email"),
    "LANGUE": (Message("LANGUE DES AVIS", "LANGUAGE OF NOTICES"), "language"),
}
HOW_TO_ANSWER = Message(
    "UNE LIGNE VIDE GARDE LA VALEUR, $VIDE L'EFFACE, UN POINT SEUL SAUTE LE RESTE, ET BREAK "
    "ABANDONNE",
    "AN EMPTY LINE KEEPS THE VALUE, $EMPTY ERASES IT, A DOT ALONE SKIPS THE REST, AND BREAK "
    "GIVES UP",
)
READER_IS = Message("LECTEUR {number} {effect}", "READER {number} {effect}")
REMOVED = Message("RETIRE", "REMOVED")
SURE = Message("RETIRER CE LECTEUR? O OU N", "REMOVE THIS READER? Y OR N")
NOBODY = Message("AUCUN LECTEUR DE CE NOM", "NO READER HAS THAT NAME")


async def enrol(service: Service, session: Session, argument: str) -> None:
    typed, _, more = argument.partition(" ")
    if argument and not typed.isdigit():
        await _find_readers(service, session, argument)
        return
    number = reader_number(typed) if typed else reader_at_the_desk(session) or reader_number("")
    if more.strip() in REMOVE:
        session.say_text(service.read(session, lambda books: books.reader(number)).name)
        if not await agrees(session, SURE):
            raise Refusal(LEFT)
        await service.act(
            session, "reader removed", partial(registering.remove_reader, number=number)
        )
        effect = REMOVED
    else:
        cells = await _ask_about(
            session, service.read(session, lambda b: b.find_reader(number)) or Reader(number, "")
        )
        outcome = await service.act(
            session, "reader", partial(registering.enter_reader, cells=cells)
        )
        effect = outcome.value
    session.say(READER_IS, number=number, effect=effect[session.english])
    session.say_state()


async def _ask_about(session: Session, old: Reader) -> dict[str, str]:
    cells = {"NO": str(old.number)}

    def explain(question: str) -> None:
        session.say(HOW_TO_ANSWER)
        session.say_text(question)

    session.say(HOW_TO_ANSWER)
    for column, (label, attribute) in _QUESTIONS.items():
        while column not in cells:
            now = getattr(old, attribute)
            session.say_text(question := label[session.english] + f" ({now})" * bool(now))
            typed = await answer(session, partial(explain, question))
            if typed.strip() == ENOUGH:
                if old.name or "NOM" in cells:
                    return cells
                raise Refusal(LEFT)
            try:
                registering.reader_from(old, cells | {column: typed})
                cells[column] = typed
            except Fault as fault:
                session.say_text(fault.said.text(session.english))
    return cells


async def _find_readers(service: Service, session: Session, words: str) -> None:
    """For one who has forgotten their card."""

    def look(books: Books) -> list[str]:
        found = (
            r
            for r in books.readers()
            if all(word in fold(r.name) for word in re.findall(r"\w+", words))
        )
        return [f"{reader.number} {reader.name}; {reader.address}".rstrip("; ") for reader in found]

    if not (lines := await in_thread(lambda: service.read(session, look))):
        raise Refusal(NOBODY)
    await session.show(line for text in lines for line in session.layout.wrap(text, indent=4))
    session.say_state()
