"""The union catalogue at a terminal: `$DETENIR` and `$DOUTES`."""

import re

from cyber.accounts.register import Role
from cyber.cataloguing import union
from cyber.cataloguing.commands import FAMILY, cataloguer
from cyber.cataloguing.union import Effect, Result
from cyber.cataloguing.workfile import may_touch
from cyber.dialogue.asking import NO, dossier_from
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.dialogue.writing import write
from cyber.paper.description import NO_DOSSIER
from cyber.paper.layout import harmless
from cyber.paper.messages import Message
from index.records.dossier import Dossier, Holding
from index.records.numbers import format_number
from index.update import Update

_NEW, _DROP = ("NOUVEAU", "NEW"), ("RETIRER", "DROP")
_RESULTS = {
    Effect.MATCHED: Message("{who} A AUSSI LE DOCUMENT {number}", "{who} ALSO HOLDS {number}"),
    Effect.NEW: Message("NOUVEAU DOSSIER {number} POUR {who}", "NEW DOSSIER {number} FOR {who}"),
    Effect.UNCHANGED: Message("{who} A DEJA {number}", "{who} HOLDS {number} ALREADY"),
    Effect.WITHDRAWN: Message("LE SIGNALEMENT DE {who} EST RETIRE", "{who}'S REPORT IS WITHDRAWN"),
    Effect.UNKNOWN: Message("{who} N'A PAS SIGNALE {number}", "{who} HAS NOT REPORTED {number}"),
    Effect.OWN: Message(
        "{number} EST UN DOSSIER DE {who}: ANNULEZ-LE, OU CEDEZ-LE",
        "{number} IS {who}'S OWN DOSSIER: CANCEL IT, OR MOVE IT",
    ),
}
NO_DOUBTS = Message("AUCUN DOUTE", "NO DOUBTS")
NO_SUCH_DOUBT = Message("VOUS N'AVEZ PAS DE DOUTE {number}", "YOU HAVE NO DOUBT {number}")
HOW_TO_SETTLE = Message(
    "POUR TRANCHER: $DOUTES {number} PUIS UN NUMERO DE DOSSIER, NOUVEAU OU RETIRER",
    "TO SETTLE ONE: $DOUBTS {number} THEN A DOSSIER'S NUMBER, NEW OR DROP",
)


def _as_it_is_now(update: Update, seen: Dossier) -> Dossier:
    if not (dossier := update.dossier(seen.serial)):
        raise Refusal(NO_DOSSIER, number=seen.number)
    return dossier


def _say(session: Session, result: Result, institution: str) -> None:
    session.say(_RESULTS[result.effect], who=institution, number=format_number(result.serial))
    session.say_state()


async def _hold(session: Session, argument: str) -> None:
    number, _, rest = argument.partition(" ")
    seen, institution = dossier_from(session, number), cataloguer(session).institution
    call_number = harmless(session.typed.partition(number)[2]).strip()

    def change(update: Update) -> Result:
        dossier = _as_it_is_now(update, seen)
        if rest.strip() in NO:
            return union.release(update, dossier, institution)
        return union.hold(update, dossier, Holding(institution, call_number))

    _say(session, await write(session, "holding", change), institution)


async def _doubts(session: Session, argument: str) -> None:
    store, sender = session.site.store, cataloguer(session)
    if argument:
        await _settle(session, argument)
        return
    with store.snapshot() as snapshot:
        waiting = union.doubts(snapshot.registers, sender)
    for doubt in waiting:
        await session.show(union.doubt_lines(store, doubt, session.layout, session.english))
    session.say(HOW_TO_SETTLE if waiting else NO_DOUBTS, number=waiting and waiting[0].number)
    session.say_state()


async def _settle(session: Session, argument: str) -> None:
    if not (typed := re.fullmatch(r"([0-9]{1,9}) +(\S+)", argument)):
        raise Refusal(HOW_TO_SETTLE, number="N")
    number, answer, sender = int(typed[1]), typed[2], cataloguer(session)
    seen = None if answer in _NEW + _DROP else dossier_from(session, answer)

    def change(update: Update) -> tuple[Result, str]:
        doubt = union.doubt_numbered(update.registers, number)
        if not doubt or not may_touch(sender, doubt.institution):
            raise Refusal(NO_SUCH_DOUBT, number=number)
        dossier = seen and _as_it_is_now(update, seen)
        return union.settle(update, doubt, dossier, new=answer in _NEW), doubt.institution

    _say(session, *await write(session, "doubt settled", change))


COMMANDS = [
    Command(
        name=Message("$DETENIR", "$HOLDING"),
        role=Role.STAFF,
        family=FAMILY,
        run=_hold,
        argument=Message("NO [COTE]", "NO [SHELF]"),
        summary=Message("SIGNALER QUE VOUS AVEZ CE DOCUMENT", "REPORT THAT YOU HOLD A DOCUMENT"),
        details=Message(
            "LA DESCRIPTION DU DOSSIER NOMME ALORS AUSSI VOTRE INSTITUTION ET VOTRE COTE, ET $X LE "
            "TROUVE CHEZ VOUS. $DETENIR 0038314 NON RETIRE LE SIGNALEMENT.",
            "THE DOSSIER'S DESCRIPTION THEN ALSO NAMES YOUR INSTITUTION AND CALL NUMBER, AND $ONLY "
            "FINDS IT AMONG YOURS. $HOLDING 0038314 NO WITHDRAWS THE REPORT.",
        ),
    ),
    Command(
        name=Message("$DOUTES", "$DOUBTS"),
        role=Role.STAFF,
        family=FAMILY,
        run=_doubts,
        argument=Message("[N REPONSE]", "[N ANSWER]"),
        summary=Message("TRANCHER LES SIGNALEMENTS DOUTEUX", "SETTLE DOUBTFUL REPORTS"),
        details=Message(
            "SEUL, DONNE CHAQUE SIGNALEMENT DOUTEUX ET LES DOSSIERS QU'IL PEUT DESIGNER.\n"
            "$DOUTES 3 0038314 DIT QUE C'EST CE DOSSIER; $DOUTES 3 NOUVEAU, QUE C'EST UN AUTRE "
            "DOCUMENT; $DOUTES 3 RETIRER L'ECARTE.",
            "ALONE, GIVES EACH DOUBTFUL REPORT AND THE DOSSIERS THAT IT MAY MEAN.\n"
            "$DOUBTS 3 0038314 SAYS THAT IT IS THAT DOSSIER; $DOUBTS 3 NEW, THAT IT IS ANOTHER "
            "DOCUMENT; $DOUBTS 3 DROP SETS IT ASIDE.",
        ),
    ),
]
