"""Showing documents: `=`, `$L`, `$TERMINAL` and a dossier's number."""

import re

from pyroaring import BitMap

from cyber.accounts.register import Role
from cyber.dialogue.asking import serial_from
from cyber.dialogue.meter import Meter
from cyber.dialogue.output import refuse_a_long_sort, serials_at
from cyber.dialogue.searching import end_query
from cyber.dialogue.session import Search, Session
from cyber.dialogue.table import DOSSIER_NUMBER, Command, Refusal
from cyber.paper.description import NO_DOSSIER, described, suited
from cyber.paper.messages import Message
from index.exploring.sorting import places_in
from index.exploring.subjects import Subjects
from index.records.numbers import format_number

_USUAL_BATCH = 10
_FETCHED_AT_ONCE = 1_000

NOTHING_TO_PRINT = Message(
    "RIEN A IMPRIMER: POSEZ D'ABORD UNE QUESTION", "NOTHING TO PRINT: ASK A QUERY FIRST"
)
REMAINING = Message("IL EN RESTE {count}: TAPEZ = POUR LA SUITE", "{count} MORE: TYPE = TO GO ON")
END_OF_LIST = Message(
    "FIN DE LA LISTE: TAPEZ = POUR LA REPRENDRE AU DEBUT", "END OF THE LIST: TYPE = TO START OVER"
)
BAD_BATCH = Message(
    "UN NOMBRE DE 1 A 999999 ETAIT ATTENDU, COMME DANS $L2",
    "A NUMBER FROM 1 TO 999999 WAS EXPECTED, AS IN $L2",
)
BAD_RANGE = Message(
    "DES RANGS DE 1 A {count} ETAIENT ATTENDUS, COMME DANS =1 OU =3-7",
    "RANKS FROM 1 TO {count} WERE EXPECTED, AS IN =1 OR =3-7",
)
DESCRIPTORS = Message("DESCRIPTEURS DU DOSSIER", "DESCRIPTORS OF DOSSIER")


def _show_dossier(session: Session, serial: int, rank: str = "") -> None:
    form = suited(session.format, session.order.by)
    store, layout, annex = session.site.store, session.layout, session.site.annex
    session.terminal.show(described(store, serial, layout, session.english, form, rank, annex))


async def _print(session: Session, ranks: str) -> None:
    search = session.search
    if session.dossier_before and not ranks:
        _show_dossier(session, session.dossier_before)
        session.say_state()
    elif not search:
        raise Refusal(NOTHING_TO_PRINT)
    elif ranks:
        await _print_range(session, search, ranks)
    elif session.destination:
        refuse_a_long_sort(session, len(search.found))
        await session.destination.send(session, search, search.found.serials)
        end_query(session)
    else:
        await _print_next(session, search)


async def _print_range(session: Session, search: Search, ranks: str) -> None:
    total = len(search.found)
    if not (places := places_in(ranks, total)):
        raise Refusal(BAD_RANGE, count=total)
    if session.destination:
        serials = BitMap(await serials_at(session, search, places.start, places.stop))
        await session.destination.send(session, search, serials)
        session.say_state()
    else:
        await _print_places(session, search, places)


async def _print_next(session: Session, search: Search) -> None:
    total = len(search.found)
    if search.printed == total:
        search.printed = 0
        session.say(END_OF_LIST)
        return
    batch = _USUAL_BATCH if session.batch is None else session.batch or total
    await _print_places(session, search, range(total)[search.printed :][:batch])
    if session.batch is None and search.printed < total:
        session.say(REMAINING, count=total - search.printed)


async def _print_places(session: Session, search: Search, places: range) -> None:
    width = len(str(len(search.found)))
    for first in places[::_FETCHED_AT_ONCE]:
        serials = await serials_at(
            session, search, first, min(first + _FETCHED_AT_ONCE, places.stop)
        )
        search.printed = first
        for serial in serials:
            _show_dossier(session, serial, f"{search.printed + 1:{width}}")
            await session.terminal.breathe()  # One that is cut short is printed again next time.
            search.printed += 1


async def _set_batch(session: Session, argument: str) -> None:
    if argument and not re.fullmatch("0*[1-9][0-9]{0,5}", argument):
        raise Refusal(BAD_BATCH)
    session.batch = int(argument or 0)
    session.say_text(f"$L{session.batch or ''}")
    session.say_state()


async def _to_terminal(session: Session, _: str) -> None:
    session.destination = None
    session.say_state()


async def _descriptors(session: Session, number: str) -> None:
    serial = serial_from(number)
    session.last_cost = Meter()
    with session.site.store.snapshot() as snapshot, session.last_cost:
        exists = serial in snapshot.master
        session.last_cost.step()
        dossier = snapshot.master.get(serial) if exists else None
    if not dossier:
        raise Refusal(NO_DOSSIER, number=format_number(serial))
    with session.site.store.snapshot() as snapshot:
        descriptors = sorted(Subjects(snapshot).descriptors(dossier))
    session.say(DESCRIPTORS)
    session.say_text(f"{serial:06d}*")
    session.terminal.show(session.layout.wrap(" ".join(descriptors)))
    session.dossier_now = serial
    session.say_state()


COMMANDS = [
    Command(
        name=Message("=", "="),
        role=Role.GUEST,
        aliases=("$IMPRIMER", "$PRINT"),
        run=_print,
        argument=Message("[3-7]", "[3-7]"),
        summary=Message("IMPRIMER LES DOCUMENTS TROUVES", "PRINT THE DOCUMENTS FOUND"),
        details=Message(
            "IMPRIME LES DOCUMENTS DE LA QUESTION EN COURS, DU PLUS HAUT NUMERO AU PLUS BAS, DIX A "
            "LA FOIS OU SELON $L. TAPEZ = DE NOUVEAU POUR LES SUIVANTS. BREAK OU CTRL-C ARRETE LA "
            "LISTE ET GARDE LA QUESTION.\n"
            "=3 IMPRIME LE TROISIEME, =3-7 DU TROISIEME AU SEPTIEME. VOIR AUSSI $FORMAT ET $TRI.\n"
            "SI UNE IMPRIMANTE EST CHOISIE, = LUI ENVOIE TOUS LES DOCUMENTS ET TERMINE LA "
            "QUESTION.",
            "PRINTS THE DOCUMENTS OF THE QUERY IN PROGRESS, HIGHEST NUMBER FIRST, TEN AT A TIME OR "
            "AS $LIMIT SAYS. TYPE = AGAIN FOR THE NEXT ONES. BREAK OR CTRL-C STOPS THE LIST AND "
            "KEEPS THE QUERY.\n"
            "=3 PRINTS THE THIRD, =3-7 THE THIRD TO THE SEVENTH. SEE ALSO $FORMAT AND $SORT.\n"
            "IF A PRINTER IS CHOSEN, = SENDS IT ALL THE DOCUMENTS AND ENDS THE QUERY.",
        ),
    ),
    Command(
        name=Message("$L", "$LIMIT"),
        role=Role.GUEST,
        run=_set_batch,
        argument=Message("[N]", "[N]"),
        summary=Message("IMPRIMER N DOCUMENTS A LA FOIS", "PRINT N DOCUMENTS AT A TIME"),
        details=Message(
            "APRES $L2, CHAQUE = IMPRIME DEUX DOCUMENTS. APRES $L SEUL, = LES IMPRIME TOUS.",
            "AFTER $L2, EACH = PRINTS TWO DOCUMENTS. AFTER $L ALONE, = PRINTS THEM ALL.",
        ),
    ),
    Command(
        name=Message(DOSSIER_NUMBER, "$NUMBER"),
        role=Role.GUEST,
        run=_descriptors,
        argument=Message("", ""),
        summary=Message("DESCRIPTEURS D'UN DOSSIER: $0038314", "A DOSSIER'S DESCRIPTORS: $0038314"),
        details=Message(
            "$ SUIVI D'UN NUMERO DONNE LES DESCRIPTEURS DE SUJET DU DOSSIER, OU A DEFAUT LES MOTS "
            "DE SON TITRE. UN = JUSTE APRES IMPRIME SA DESCRIPTION. LA QUESTION EN COURS CONTINUE.",
            "$ AND A NUMBER GIVES THE DOSSIER'S SUBJECT DESCRIPTORS, OR ITS TITLE WORDS IF IT HAS "
            "NONE. A = DIRECTLY AFTER PRINTS ITS DESCRIPTION. THE QUERY IN PROGRESS GOES ON.",
        ),
    ),
    Command(
        name=Message("$TERMINAL", "$TERMINAL"),
        role=Role.GUEST,
        run=_to_terminal,
        summary=Message("IMPRIMER DE NOUVEAU AU TERMINAL", "PRINT AT THE TERMINAL AGAIN"),
        details=Message(
            "APRES LE CHOIX D'UNE IMPRIMANTE, RAMENE LES LISTES AU TERMINAL.",
            "AFTER A PRINTER WAS CHOSEN, BRINGS LISTS BACK TO THE TERMINAL.",
        ),
    ),
]
