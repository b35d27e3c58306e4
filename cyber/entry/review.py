"""The dialogue of a worksheet: its elements one by one, then a review until it is saved or left."""

import re
from contextlib import suppress

from cyber.dialogue.asking import ENOUGH, NO, NO_COMMAND_HERE, YES, asks_for_help, is_command
from cyber.dialogue.session import Session
from cyber.dialogue.table import Refusal
from cyber.dialogue.terminal import Interrupted, LineTooLong
from cyber.dialogue.writing import write
from cyber.entry.draft import ChangedMeanwhile, Draft
from cyber.entry.remarks import hint, label, remark_message
from cyber.paper.description import described
from cyber.paper.messages import Message
from index.keeping.history import differences
from index.keeping.transactions import Effect
from index.records.dossier import Dossier
from index.records.numbers import format_number, parse_number
from index.records.remarks import Cause, Refused, Remark
from index.text.folding import fold

_SHOW = "="

HOW_TO_FILL = Message(
    "UNE LIGNE VIDE SAUTE UN ELEMENT, ? L'EXPLIQUE, . PASSE A LA REVISION",
    "AN EMPTY LINE SKIPS AN ELEMENT, ? EXPLAINS IT, . GOES TO THE REVIEW",
)
HOW_TO_EDIT = Message(
    "NOUVEAU TEXTE, + AJOUT, /ANCIEN/NOUVEAU/ OU $VIDE", "NEW TEXT, + MORE, /OLD/NEW/ OR $EMPTY"
)
REVIEW = Message("REVISION", "REVIEW")
QUESTION = Message(
    "ENREGISTRER? O, N, OU LE NUMERO D'UN ELEMENT (? LES DONNE TOUS)",
    "SAVE? Y, N, OR AN ELEMENT'S NUMBER (? LISTS THEM ALL)",
)
HOW_TO_END = Message(
    "O ENREGISTRE, N QUITTE SANS ENREGISTRER, ET = REMONTRE LA FORMULE",
    "Y SAVES, N LEAVES WITHOUT SAVING, AND = SHOWS THE SHEET AGAIN",
)
HOW_TO_STOP = Message("UN POINT SEUL PASSE A LA REVISION", "A DOT ALONE GOES TO THE REVIEW")
NOT_FOUND = Message("CE TEXTE N'EST PAS DANS L'ELEMENT", "THAT TEXT IS NOT IN THE ELEMENT")
IN_PARTS = Message(
    "LIGNE TROP LONGUE: {limit} CARACTERES AU PLUS. A LA REVISION, + AJOUTE LA SUITE",
    "LINE TOO LONG: {limit} CHARACTERS AT MOST. IN THE REVIEW, + ADDS THE REST",
)
LEFT = Message("RIEN N'EST ENREGISTRE", "NOTHING WAS SAVED")
MEANWHILE = Message(
    "QUELQU'UN A MODIFIE CE DOSSIER ENTRE-TEMPS; RIEN N'EST ENCORE ENREGISTRE. IL A MAINTENANT:",
    "SOMEONE HAS CHANGED THIS DOSSIER MEANWHILE; NOTHING IS SAVED YET. IT NOW HAS:",
)
WOULD_REPLACE = Message(
    "VOTRE TEXTE REMPLACERAIT LE SIEN: {names}", "YOUR TEXT WOULD REPLACE THEIRS: {names}"
)
_DONE = {
    Effect.ADDED: Message("DOSSIER {number} ENREGISTRE", "DOSSIER {number} SAVED"),
    Effect.CORRECTED: Message("DOSSIER {number} CORRIGE", "DOSSIER {number} CORRECTED"),
    Effect.UNCHANGED: Message(
        "LE DOSSIER {number} EST DEJA AINSI", "DOSSIER {number} IS ALREADY SO"
    ),
}


async def fill_in(session: Session, draft: Draft) -> None:
    session.say(HOW_TO_FILL)
    with suppress(Interrupted):  # BREAK goes to the review too, so nothing typed is lost.
        for name in draft.sheet:
            session.say_text(_heading(session, draft, name))
            if not await _take(session, draft, name):
                return


async def review(session: Session, draft: Draft) -> None:
    _show_all(session, draft)
    while True:
        session.say(QUESTION)
        try:
            if await _answer(session, draft, (await session.terminal.ask()).strip()):
                return
        except Interrupted:
            continue
        except LineTooLong as refused:
            session.say(IN_PARTS, limit=refused.limit)


async def _answer(session: Session, draft: Draft, typed: str) -> bool:
    """True once the worksheet is done with."""
    first, _, rest = typed.partition(" ")
    if fold(typed) in YES:
        return await _save(session, draft)
    if fold(typed) in NO:
        session.say(LEFT)
        return True
    if typed == _SHOW:
        _show_all(session, draft)
    elif asks_for_help(typed):
        headings = (_heading(session, draft, name).replace(" ", "=", 1) for name in draft.names)
        session.terminal.show(session.layout.wrap(" ".join(h.replace(" ", "-") for h in headings)))
    elif name := _element(draft, fold(first)):
        if rest.strip():
            _edit(session, draft, name, rest)
        else:
            _show(session, draft, name)
            session.say(HOW_TO_EDIT)
            await _take(session, draft, name)
        _show(session, draft, name)
        _show_remarks(session, draft)
    elif typed:
        if is_command(session, typed):
            session.say(NO_COMMAND_HERE)
        session.say(HOW_TO_END)
    return False


def _element(draft: Draft, word: str) -> str | None:
    if re.fullmatch("[0-9]{1,3}", word):
        return draft.names[int(word)] if int(word) < len(draft.names) else None
    named = (n for n in draft.names if word in (fold(n), label(n, True).replace(" ", "-")))
    return next(named, None)


async def _take(session: Session, draft: Draft, name: str) -> bool:
    """False if the user has had enough of being asked."""
    while True:
        try:
            typed = (await session.terminal.ask()).strip()
        except LineTooLong as refused:
            session.say(IN_PARTS, limit=refused.limit)
            continue
        if asks_for_help(typed):
            session.say_text(hint(name, session.english))
        elif is_command(session, typed):
            session.say(NO_COMMAND_HERE)
            session.say(HOW_TO_STOP)
        else:
            if typed and typed != ENOUGH:
                _edit(session, draft, name, typed)
            return typed != ENOUGH


def _edit(session: Session, draft: Draft, name: str, typed: str) -> None:
    if not draft.edit(name, typed):
        session.say(NOT_FOUND)


def _heading(session: Session, draft: Draft, name: str) -> str:
    return session.layout.shown(f"{draft.names.index(name)} {label(name, session.english)}")


def _show(session: Session, draft: Draft, name: str) -> None:
    heading = _heading(session, draft, name)
    padding = " " * (heading.index(" ") == 1)
    session.terminal.show(session.layout.wrap(draft.text(name), f"{padding}{heading}: ", indent=5))


def _show_all(session: Session, draft: Draft) -> None:
    session.say_text(f"{REVIEW.text(session.english)} {draft.base.number if draft.base else ''}")
    for name in draft.names:
        if draft.text(name) or name in draft.changes:
            _show(session, draft, name)
    draft.told.clear()
    _show_remarks(session, draft)


def _say(session: Session, letter: str, remark: Remark) -> None:
    text = remark_message(remark.cause).text(session.english, value=remark.value)
    session.say_text(f"{letter}{remark.cause.number:02d} {text}")


def _show_remarks(session: Session, draft: Draft) -> None:
    store = session.site.store
    try:
        with store.snapshot() as snapshot:
            remarks = draft.warnings(snapshot)
    except Refused as refused:
        _say(session, "E", refused.remark)
        return
    for remark in (each for each in remarks if each not in draft.told):
        draft.told.add(remark)
        _say(session, "W", remark)
        if remark.cause is Cause.LIKELY_DUPLICATE:
            serial = parse_number(remark.value)
            session.terminal.show(described(store, serial, session.layout, session.english)[1:])


async def _save(session: Session, draft: Draft) -> bool:
    try:
        accepted = await write(session, "correction" if draft.base else "entry", draft.save)
    except Refused as refused:
        _say(session, "E", refused.remark)
    except Refusal as refusal:
        session.say(refusal.message, **refusal.values)
    except ChangedMeanwhile as changed:
        _show_theirs(session, draft, changed.now)
        draft.rebase(changed.now)
        _show_all(session, draft)
    else:
        session.say(_DONE[accepted.effect], number=format_number(accepted.serial))
        session.dossier_now = accepted.serial
        return True
    return False


def _show_theirs(session: Session, draft: Draft, now: Dossier) -> None:
    assert draft.base, "only a correction can be overtaken"
    session.say(MEANWHILE)
    theirs = differences(draft.base, now, draft.call_number_field)
    for name, _, text in theirs:
        session.say_text(f"  {label(name, session.english)}: {text}")
    if clashes := [label(name, session.english) for name, *_ in theirs if name in draft.changes]:
        session.say(WOULD_REPLACE, names=" ".join(clashes))
