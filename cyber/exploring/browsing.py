"""`$VOIR`."""

import re

from cyber.accounts.register import Role
from cyber.dialogue.session import Page, Session
from cyber.dialogue.table import Command, Refusal
from cyber.exploring.common import EXPLORING, show_numbered
from cyber.paper.messages import Message
from index.exploring.browsing import DESCRIPTORS, Entry, entries, place_of
from index.exploring.counting import Counted, scope_of
from index.query.evaluation import Steps
from index.records import headings
from index.storage.store import Snapshot

_PAGE, _BEFORE = 12, 2
_INDEXES = {
    DESCRIPTORS: Message("DESCRIPTEURS", "DESCRIPTORS"),
    "A": Message("AUTEURS", "AUTHORS"),
    "S": Message("SUJETS", "SUBJECTS"),
    "T": Message("TITRES", "TITLES"),
    "C": Message("RAYON", "SHELF"),
}
WHERE = Message(
    "DITES OU: $VOIR POLLU, $VOIR A=MAILLET, OU DE MEME AVEC S=, T= OU C=",
    "SAY WHERE: $BROWSE POLLU, $BROWSE A=MAILLET, OR LIKEWISE WITH S=, T= OR C=",
)
NO_MORE = Message("RIEN DE PLUS DE CE COTE", "NOTHING MORE ON THAT SIDE")
EMPTY = Message("CET INDEX EST VIDE", "THAT INDEX IS EMPTY")
HOW = Message(
    "CHERCHEZ PAR @1 OU @1-3. SUITE: $VOIR +   AVANT: $VOIR -",
    "SEARCH BY @1 OR @1-3. NEXT: $BROWSE +   BACK: $BROWSE -",
)


def page_around(
    snapshot: Snapshot, letter: str, place: str, participant: str | None
) -> Steps[tuple[list[Entry], int]]:
    """The entries, and how many of them come before the place."""
    scope = yield from scope_of(snapshot, participant)
    after = yield from entries(snapshot, letter, place, _PAGE - _BEFORE, scope)
    before = yield from entries(snapshot, letter, place, len(after) - _PAGE, scope)
    return before + after, len(before)


def _next_page(
    snapshot: Snapshot, page: Page, back: bool, participant: str | None
) -> Steps[list[Entry]]:
    scope = yield from scope_of(snapshot, participant)
    place, count = (page.first, -_PAGE) if back else (page.last + "\0", _PAGE)
    return (yield from entries(snapshot, page.letter, place, count, scope))


async def _browse(session: Session, argument: str) -> None:
    marked = None
    with session.site.store.snapshot() as snapshot:
        if argument in ("", "+", "-"):
            if not session.page:
                raise Refusal(WHERE)
            letter = session.page.letter
            turning = _next_page(snapshot, session.page, argument == "-", session.institution)
            if not (found := await session.share_time(turning)):
                raise Refusal(NO_MORE)
        else:
            letter, place = _place(session)
            opening = page_around(snapshot, letter, place, session.institution)
            found, marked = await session.share_time(opening)
            if not found:
                raise Refusal(EMPTY)
    session.page = Page(letter, found[0].key, found[-1].key)
    scope = f" ({session.institution})" if session.institution else ""
    session.say_text(_INDEXES[letter].text(session.english) + scope)
    rows = [_on_the_shelf(session, each) if letter == "C" else each.counted for each in found]
    show_numbered(session, rows, afresh=marked is not None, marked=marked)
    if marked is not None:
        session.say(HOW)
    session.say_state()


def _place(session: Session) -> tuple[str, str]:
    # As typed, since THE is an article and THÉ is not.
    typed = re.sub(r"^\W*[^\W\d_]+", "", session.typed).strip()
    keyed = re.match(r"([A-Za-z]+) *==?(.*)", typed)
    letter = keyed[1].upper() if keyed else DESCRIPTORS
    if letter not in _INDEXES:
        raise Refusal(WHERE)
    return letter, place_of(letter, keyed[2] if keyed else typed)


def _on_the_shelf(session: Session, entry: Entry) -> Counted:
    title = headings.title(entry.dossier.record) if entry.dossier else ""
    room = max(session.layout.width - 12, len(entry.counted.text))
    return entry.counted._replace(text=session.layout.clip(f"{entry.counted.text}  {title}", room))


COMMANDS = [
    Command(
        name=Message("$VOIR", "$BROWSE"),
        role=Role.GUEST,
        family=EXPLORING,
        run=_browse,
        argument=Message("MOT", "WORD"),
        summary=Message("PARCOURIR UN INDEX OU LE RAYON", "BROWSE AN INDEX OR THE SHELF"),
        details=Message(
            "$VOIR POLLU\tLES DESCRIPTEURS VOISINS, AVEC LEURS NOMBRES\n"
            "$VOIR A=MAILLET\tLES AUTEURS\n"
            "$VOIR S=ACADIE\tLES VEDETTES DE SUJET\n"
            "$VOIR T=SAGOUINE\tLES TITRES, SANS LEUR ARTICLE\n"
            "$VOIR C=PS8575\tLE RAYON AUTOUR D'UNE COTE\n"
            "$VOIR +\tLA SUITE (OU $VOIR SEUL)\n"
            "$VOIR -\tCE QUI PRECEDE\n"
            "DANS UNE QUESTION, @3 VAUT LE TERME 3 DE LA LISTE, ET @3-7 L'UN OU L'AUTRE DES TERMES "
            "3 A 7. LES NOMBRES TIENNENT COMPTE DE $X, NON DE LA QUESTION EN COURS.",
            "$BROWSE POLLU\tTHE NEIGHBOURING DESCRIPTORS, WITH COUNTS\n"
            "$BROWSE A=MAILLET\tAUTHORS\n"
            "$BROWSE S=ACADIA\tSUBJECT HEADINGS\n"
            "$BROWSE T=SAGOUINE\tTITLES, WITHOUT THEIR ARTICLES\n"
            "$BROWSE C=PS8575\tTHE SHELF AROUND A CALL NUMBER\n"
            "$BROWSE +\tWHAT FOLLOWS (OR $BROWSE ALONE)\n"
            "$BROWSE -\tWHAT COMES BEFORE\n"
            "IN A QUERY, @3 STANDS FOR TERM 3 OF THE LIST, AND @3-7 FOR ANY OF TERMS 3 TO 7. "
            "THE COUNTS HEED $ONLY, BUT NOT THE QUERY IN PROGRESS.",
        ),
    )
]
