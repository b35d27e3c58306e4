"""`$LISTE`."""

import logging
from collections.abc import Iterable
from tempfile import TemporaryFile
from typing import BinaryIO

from cyber.accounts.register import Role
from cyber.dialogue.listing import NOTHING_TO_PRINT
from cyber.dialogue.session import Destination, Session
from cyber.dialogue.table import Command, Refusal
from cyber.exploring.common import EXPLORING
from cyber.lists.definitions import Kind, kind_named, titles
from cyber.lists.entries import chosen, entries_of_dossiers
from cyber.lists.filing import Drawer
from cyber.lists.listing import Listing
from cyber.lists.text import as_text
from cyber.paper.layout import upper_ascii
from cyber.paper.messages import Message
from cyber.spool.listing import FORM_FEED
from index.errors import SettingsError
from index.query.evaluation import Steps

_log = logging.getLogger("badaduq")

UNKNOWN = Message(
    "PAS DE LISTE {name}. AU CHOIX: {names}", "NO LIST {name}. THE CHOICE IS: {names}"
)
FAULTY = Message(
    "LA DEFINITION DE CETTE LISTE EST FAUTIVE; AVERTISSEZ L'OPERATEUR",
    "THAT LIST'S DEFINITION IS FAULTY; TELL THE OPERATOR",
)
TOO_MANY = Message(
    "UNE LISTE PREND {limit} DOCUMENTS AU PLUS; PRECISEZ LA QUESTION",
    "A LIST TAKES {limit} DOCUMENTS AT MOST; NARROW THE QUERY",
)
NO_ENTRIES = Message(
    "AUCUN DE CES DOCUMENTS N'ENTRE DANS CETTE LISTE", "NONE OF THESE DOCUMENTS ENTERS THAT LIST"
)
SENT = Message("{title}: IMPRESSION {number}", "{title}: PRINT JOB {number}")


def _kind(session: Session, typed: str) -> Kind:
    folder = session.site.store.folder
    try:
        kind = kind_named(folder, typed, session.english)
    except SettingsError as error:
        _log.error("%s", error)
        raise Refusal(FAULTY) from None
    if not kind:
        raise Refusal(UNKNOWN, name=typed[:20], names=" ".join(titles(folder, session.english)))
    return kind


async def _list(session: Session, argument: str) -> None:
    store, english = session.site.store, session.english
    if not argument:
        for name, title in titles(store.folder, english).items():
            session.terminal.show(session.layout.wrap(upper_ascii(title), f"  {name:15} "))
        session.say_state()
        return
    kind, search = _kind(session, argument), session.search
    if not search:
        raise Refusal(NOTHING_TO_PRINT)
    serials = await session.share_time(chosen(store, kind, search.found.serials))
    if len(serials) > (limit := session.site.limits.sorted_documents):
        raise Refusal(TOO_MANY, limit=limit)
    with Drawer() as drawer:
        entries = entries_of_dossiers(store, kind, serials, english, None, session.institution)
        await session.share_time(drawer.fill(entries))
        if not drawer.documents:
            raise Refusal(NO_ENTRIES)
        asked = session.as_typed(search)
        listing = Listing(kind, session.site.name, asked, drawer.documents, drawer, english)
        if session.destination:
            await _spool(session, session.destination, listing)
        else:
            await session.show(as_text(listing, session.layout))
    session.say_state()


async def _spool(session: Session, printer: Destination, listing: Listing) -> None:
    def write(file: BinaryIO, lines: Iterable[str]) -> Steps[None]:
        file.write(FORM_FEED.encode())
        for line in lines:
            file.write(f"{line}\n".encode())
            yield
        file.write(FORM_FEED.encode())

    title = upper_ascii(listing.title)
    with TemporaryFile() as file:
        await session.share_time(
            write(file, as_text(listing, printer.layout, listing.kind.columns))
        )
        number = await printer.send_pages(
            session, title, listing.selection, listing.documents, file
        )
    session.say(SENT, title=title, number=number)


COMMANDS = [
    Command(
        name=Message("$LISTE", "$LIST"),
        role=Role.GUEST,
        family=EXPLORING,
        run=_list,
        argument=Message("[GENRE]", "[KIND]"),
        summary=Message("UN CATALOGUE DES DOCUMENTS TROUVES", "A CATALOGUE OF THE DOCUMENTS FOUND"),
        details=Message(
            "$LISTE AUTEURS FAIT DE LA QUESTION EN COURS UN CATALOGUE PAR AUTEURS, AU TERMINAL OU "
            "A L'IMPRIMANTE CHOISIE. LA QUESTION CONTINUE.\n"
            "$LISTE SEUL DONNE LES GENRES DE LISTE: TITRES, SUJETS, FICHES, INDEX...",
            "$LIST AUTHORS MAKES AN AUTHOR CATALOGUE OF THE QUERY IN PROGRESS, AT THE TERMINAL OR "
            "ON THE CHOSEN PRINTER. THE QUERY GOES ON.\n"
            "$LIST ALONE GIVES THE KINDS OF LIST: TITLES, SUBJECTS, CARDS, INDEX...",
        ),
    )
]
