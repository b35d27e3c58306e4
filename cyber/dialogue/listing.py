"""Showing documents: `=`, `$L`, `$TERMINAL` and a dossier's number."""

import re

from cyber.accounts.register import Role
from cyber.dialogue.asking import serial_from
from cyber.dialogue.meter import Meter
from cyber.dialogue.searching import end_query
from cyber.dialogue.session import Search, Session
from cyber.dialogue.table import DOSSIER_NUMBER, Command, Refusal
from cyber.paper.description import NO_DOSSIER, described, subject_descriptors
from cyber.paper.messages import Message
from index.records.numbers import format_number

_USUAL_BATCH = 10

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
DESCRIPTORS = Message("DESCRIPTEURS DU DOSSIER", "DESCRIPTORS OF DOSSIER")


def _show_dossier(session: Session, serial: int) -> None:
    session.terminal.show(described(session.site.store, serial, session.layout, session.english))


async def _print(session: Session, _: str) -> None:
    if session.dossier_before:
        _show_dossier(session, session.dossier_before)
        session.say_state()
    elif not session.search:
        raise Refusal(NOTHING_TO_PRINT)
    elif session.destination:
        await session.destination.send(session, session.search)
        end_query(session)
    else:
        await _print_next(session, session.search)


async def _print_next(session: Session, search: Search) -> None:
    total = len(search.found)
    if search.printed == total:
        search.printed = 0
        session.say(END_OF_LIST)
        return
    batch = _USUAL_BATCH if session.batch is None else session.batch or total
    for _ in range(min(batch, total - search.printed)):
        _show_dossier(session, search.found.serials[total - 1 - search.printed])
        await session.terminal.breathe()  # One that is cut short is printed again next time.
        search.printed += 1
    if session.batch is None and search.printed < total:
        session.say(REMAINING, count=total - search.printed)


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
        descriptors = subject_descriptors(dossier, snapshot)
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
        summary=Message("IMPRIMER LES DOCUMENTS TROUVES", "PRINT THE DOCUMENTS FOUND"),
        details=Message(
            "IMPRIME LES DOCUMENTS DE LA QUESTION EN COURS, DU PLUS HAUT NUMERO AU PLUS BAS, DIX A "
            "LA FOIS OU SELON $L. TAPEZ = DE NOUVEAU POUR LES SUIVANTS. BREAK OU CTRL-C ARRETE LA "
            "LISTE ET GARDE LA QUESTION.\n"
            "SI UNE IMPRIMANTE EST CHOISIE, = LUI ENVOIE TOUS LES DOCUMENTS ET TERMINE LA "
            "QUESTION.",
            "PRINTS THE DOCUMENTS OF THE QUERY IN PROGRESS, HIGHEST NUMBER FIRST, TEN AT A TIME OR "
            "AS $LIMIT SAYS. TYPE = AGAIN FOR THE NEXT ONES. BREAK OR CTRL-C STOPS THE LIST AND "
            "KEEPS THE QUERY.\n"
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
