"""`$FORMAT` and `$TRI`: how `=` prints, and in what order."""

from collections.abc import Sequence

from cyber.accounts.register import Role
from cyber.dialogue.asking import choice_from, choices_in
from cyber.dialogue.session import Search, Session
from cyber.dialogue.table import Command, Refusal
from cyber.paper.description import FULL, LINE, MARC, STANDARD
from cyber.paper.messages import Message
from index.exploring.sorting import BY_NUMBER, Order, in_order

_FORMATS = {
    LINE: Message("LIGNE COURT BREF", "LINE BRIEF SHORT"),
    STANDARD: Message("STANDARD", "STANDARD"),
    FULL: Message("COMPLET LONG", "FULL"),
    MARC: Message("MARC", "MARC"),
}
_ORDERS = {
    BY_NUMBER: Message("NUMERO", "NUMBER"),
    "author": Message("AUTEUR AUTEURS", "AUTHOR AUTHORS"),
    "title": Message("TITRE TITRES", "TITLE TITLES"),
    "date": Message("DATE ANNEE", "DATE YEAR"),
    "call-number": Message("COTE", "CALL-NUMBER SHELF"),
}
_REVERSE = Message("INVERSE", "REVERSE")
SORT = Message("TRI: {order}", "SORT: {order}")
CHOICES = Message("AU CHOIX: {names}", "THE CHOICE IS: {names}")
TOO_MANY_TO_SORT = Message(
    "ON NE TRIE PAS PLUS DE {limit} DOCUMENTS: PRECISEZ, OU TAPEZ $TRI NUMERO",
    "NO MORE THAN {limit} DOCUMENTS ARE SORTED: NARROW THE QUERY, OR TYPE $SORT NUMBER",
)


def refuse_a_long_sort(session: Session, count: int) -> None:
    limit = session.site.limits.sorted_documents
    if session.order.by != BY_NUMBER and count > limit:
        raise Refusal(TOO_MANY_TO_SORT, limit=limit)


async def serials_at(session: Session, search: Search, first: int, end: int) -> Sequence[int]:
    """Of the places from `first`, which counts from 0, in the order that the user chose."""
    serials = search.found.serials
    if session.order.by == BY_NUMBER:  # A large set is not copied for this.
        upwards = session.order.reverse
        part = serials[first:end] if upwards else serials[len(serials) - end : len(serials) - first]
        return part.to_array()[:: 1 if upwards else -1]
    if search.ordered is None:
        refuse_a_long_sort(session, len(serials))
        sorting = in_order(session.site.store, serials, session.order)
        search.ordered = await session.share_time(sorting, metered=False)
    return search.ordered[first:end]


def _start_over(session: Session) -> None:
    if session.search:
        session.search.printed = 0
    session.say_state()


async def _format(session: Session, argument: str) -> None:
    if argument:
        session.format = choice_from(session, argument, _FORMATS)
    session.say_text(f"FORMAT: {_FORMATS[session.format].text(session.english).split()[0]}")
    if argument:
        session.dossier_now = session.dossier_before
        _start_over(session)
    else:
        session.say(CHOICES, names=choices_in(session, _FORMATS))
        session.say_state()


async def _sort(session: Session, argument: str) -> None:
    if argument:
        words = [word for word in argument.split() if word not in ("PAR", "BY", *_REVERSE)]
        by = choice_from(session, "-".join(words), _ORDERS) if words else session.order.by
        session.order = Order(by, any(word in _REVERSE for word in argument.split()))
    name = _ORDERS[session.order.by].text(session.english).split()[0]
    session.say(SORT, order=name + f" {_REVERSE.text(session.english)}" * session.order.reverse)
    if argument:
        if session.search:
            session.search.ordered = None
        _start_over(session)
    else:
        session.say(CHOICES, names=choices_in(session, _ORDERS))
        session.say_state()


COMMANDS = [
    Command(
        name=Message("$FORMAT", "$FORMAT"),
        role=Role.GUEST,
        run=_format,
        argument=Message("[NOM]", "[NAME]"),
        summary=Message("LIGNE, STANDARD, COMPLET OU MARC", "LINE, STANDARD, FULL OR MARC"),
        details=Message(
            "$FORMAT LIGNE\tUNE LIGNE PAR DOCUMENT, AVEC SON RANG\n"
            "$FORMAT STANDARD\tCOMME EN 1974\n"
            "$FORMAT COMPLET\tTOUS LES SUJETS, NOTES, NUMEROS ET LIENS\n"
            "$FORMAT MARC\tLA NOTICE TELLE QU'ELLE EST GARDEE\n"
            "VAUT AUSSI POUR L'IMPRIMANTE. LE PROCHAIN = REPREND AU DEBUT.",
            "$FORMAT LINE\tA LINE FOR EACH DOCUMENT, WITH ITS RANK\n"
            "$FORMAT STANDARD\tAS IN 1974\n"
            "$FORMAT FULL\tEVERY SUBJECT, NOTE, NUMBER AND LINK\n"
            "$FORMAT MARC\tTHE RECORD AS IT IS KEPT\n"
            "IT HOLDS FOR THE PRINTER TOO. THE NEXT = STARTS OVER.",
        ),
    ),
    Command(
        name=Message("$TRI", "$SORT"),
        role=Role.GUEST,
        run=_sort,
        argument=Message("[ORDRE]", "[ORDER]"),
        summary=Message(
            "NUMERO, AUTEUR, TITRE, DATE OU COTE", "NUMBER, AUTHOR, TITLE, DATE OR CALL-NUMBER"
        ),
        details=Message(
            "NUMERO ET DATE DONNENT LES PLUS RECENTS D'ABORD. $TRI DATE INVERSE FAIT LE CONTRAIRE. "
            "LES TITRES SONT CLASSES SANS LEUR ARTICLE, ET LES COTES COMME AU RAYON. LES DOCUMENTS "
            "SANS AUTEUR, DATE OU COTE VIENNENT A LA FIN.\n"
            "VAUT AUSSI POUR L'IMPRIMANTE. LE PROCHAIN = REPREND AU DEBUT.",
            "NUMBER AND DATE GIVE THE LATEST FIRST. $SORT DATE REVERSE DOES THE OPPOSITE. TITLES "
            "FILE WITHOUT THEIR ARTICLES, AND CALL NUMBERS AS ON THE SHELF. DOCUMENTS WITH NO "
            "AUTHOR, DATE OR CALL NUMBER COME LAST.\n"
            "IT HOLDS FOR THE PRINTER TOO. THE NEXT = STARTS OVER.",
        ),
    ),
]
