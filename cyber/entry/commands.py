"""The staff's commands: `$SAISIR`, `$CORRIGER`, `$ANNULER`, `$JOURNAL` and `$CODES`."""

import time

from cyber.accounts.register import Role
from cyber.dialogue.asking import agrees, dossier_from, sender_of, serial_from
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Family, Refusal
from cyber.dialogue.writing import in_thread, write
from cyber.entry.draft import ChangedMeanwhile, Draft, unchanged_since
from cyber.entry.remarks import label, remark_message
from cyber.entry.review import LEFT, fill_in, review
from cyber.paper.description import described
from cyber.paper.messages import Message
from index.keeping.history import differences, events
from index.keeping.site_tables import unknown_codes
from index.records.dossier import Dossier
from index.records.remarks import Refused
from index.text.folding import fold
from index.update import Update
from index.vocabulary import vocabulary_of
from index.worksheets.elements import AUDIOVISUAL_SHEET, LIBRARY_SHEET

FAMILY = Family(Message("SAISIE", "ENTRY"), Message("TENIR LA BANQUE", "KEEPING THE BANK"))

WHICH_SHEET = Message(
    "$SAISIR SE TAPE SEUL, OU SUIVI DE AV POUR L'AUDIOVISUEL",
    "TYPE $ENTER ALONE, OR WITH AV FOR THE AUDIOVISUAL SHEET",
)
CANCEL_IT = Message("ANNULER CE DOSSIER? O OU N", "CANCEL THIS DOSSIER? Y OR N")
CANCELLED = Message("DOSSIER {number} ANNULE", "DOSSIER {number} CANCELLED")
MEANWHILE = Message(
    "QUELQU'UN A MODIFIE CE DOSSIER ENTRE-TEMPS; IL N'EST PAS ANNULE",
    "SOMEONE HAS CHANGED THIS DOSSIER MEANWHILE; IT WAS NOT CANCELLED",
)
NO_PAST = Message("LE JOURNAL N'A RIEN SUR CE DOSSIER", "THE JOURNAL HAS NOTHING ON THIS DOSSIER")
EVENT = Message("{when} LOT {batch}{who}: {what}", "{when} BATCH {batch}{who}: {what}")
BY = Message(", USAGER {user}", ", USER {user}")
_OPENED, _CHANGED = Message("CREE", "ADDED"), Message("MODIFIE", "CHANGED")
_GONE = Message("ANNULE", "CANCELLED")
NO_CODE = Message("AUCUN CODE", "NO CODE")
_UNKNOWN = ("INCONNUS", "UNKNOWN")


def _refusal(refused: Refused) -> Refusal:
    return Refusal(remark_message(refused.remark.cause), value=refused.remark.value)


def _own_dossier(session: Session, number: str) -> Dossier:
    dossier = dossier_from(session, number)
    try:
        sender_of(session).check(dossier.institution)
    except Refused as refused:
        raise _refusal(refused) from None
    return dossier


def _call_number_field(session: Session) -> str:
    with session.site.store.snapshot() as snapshot:
        return snapshot.meta.rules.call_number_field


async def _enter(session: Session, argument: str) -> None:
    if argument not in ("", "AV", "AUDIOVISUEL", "AUDIOVISUAL"):
        raise Refusal(WHICH_SHEET)
    sheet = AUDIOVISUAL_SHEET if argument else LIBRARY_SHEET
    draft = Draft(None, sender_of(session), _call_number_field(session), sheet)
    await fill_in(session, draft)
    await review(session, draft)
    session.say_state()


async def _correct(session: Session, number: str) -> None:
    dossier = _own_dossier(session, number)
    await review(session, Draft(dossier, sender_of(session), _call_number_field(session)))
    session.say_state()


async def _cancel(session: Session, number: str) -> None:
    dossier = _own_dossier(session, number)
    session.terminal.show(
        described(session.site.store, dossier.serial, session.layout, session.english)
    )
    if not await agrees(session, CANCEL_IT):
        raise Refusal(LEFT)

    def cancel(update: Update) -> None:
        update.cancel(unchanged_since(update, dossier))

    try:
        await write(session, "cancellation", cancel)
    except ChangedMeanwhile:
        raise Refusal(MEANWHILE) from None
    except Refused as refused:
        raise _refusal(refused) from None
    session.say(CANCELLED, number=dossier.number)
    session.say_state()


async def _history(session: Session, number: str) -> None:
    serial, english = serial_from(number), session.english
    found = await in_thread(lambda: list(events(session.site.store, serial)))
    if not found:
        raise Refusal(NO_PAST)
    for batch, before, after in found:
        user = batch.summary.user
        session.say(
            EVENT,
            when=time.strftime("%Y-%m-%d %H:%M", time.localtime(batch.summary.time)),
            batch=batch.number,
            who="" if user is None else BY.text(english, user=user),
            what=(_CHANGED if before and after else _OPENED if after else _GONE).text(english),
        )
        if before and after:
            for name, old, new in differences(before, after, _call_number_field(session)):
                text = f"{label(name, english)}: {old or '-'} -> {new or '-'}"
                session.terminal.show(session.layout.wrap(text, "  ", indent=4))
        await session.terminal.breathe()
    session.say_state()


async def _codes(session: Session, wanted: str) -> None:
    with session.site.store.snapshot() as snapshot:
        if wanted in _UNKNOWN:
            rows = [(code, str(uses)) for code, uses in unknown_codes(snapshot).items()]
        else:
            codes, wanted = vocabulary_of(snapshot.registers).codes, wanted.strip("()")
            rows = [
                row for row in codes.items() if row[0].startswith(wanted) or wanted in fold(row[1])
            ]
    for code, text in rows:
        session.terminal.show(session.layout.wrap(text, f"{code:7} "))
        await session.terminal.breathe()
    if not rows:
        session.say(NO_CODE)
    session.say_state()


_NUMBER = Message("NUMERO", "NUMBER")
COMMANDS = [
    Command(
        name=Message("$SAISIR", "$ENTER"),
        role=Role.STAFF,
        family=FAMILY,
        run=_enter,
        argument=Message("[AV]", "[AV]"),
        summary=Message("CREER UN DOSSIER", "MAKE A DOSSIER"),
        details=Message(
            "DEMANDE UN A UN LES ELEMENTS DE LA FORMULE A, OU AVEC AV CEUX DE LA FORMULE "
            "AUDIOVISUELLE. IL FAUT UN AUTEUR OU UN DESCRIPTEUR. LA REVISION SIGNALE LES DOUBLONS "
            "PROBABLES, ET RIEN N'EST ENREGISTRE AVANT VOTRE O. VOIR AUSSI $AIDE $CORRIGER.",
            "ASKS ONE BY ONE FOR THE ELEMENTS OF THE LIBRARY SHEET, OR WITH AV THOSE OF THE "
            "AUDIOVISUAL SHEET. AN AUTHOR OR A DESCRIPTOR IS REQUIRED. THE REVIEW WARNS OF LIKELY "
            "DUPLICATES, AND NOTHING IS SAVED BEFORE YOUR Y. SEE ALSO $HELP $CORRECT.",
        ),
    ),
    Command(
        name=Message("$CORRIGER", "$CORRECT"),
        role=Role.STAFF,
        family=FAMILY,
        run=_correct,
        argument=_NUMBER,
        summary=Message("CORRIGER UN DOSSIER", "CORRECT A DOSSIER"),
        details=Message(
            "MONTRE LES ELEMENTS D'UN DOSSIER DE VOTRE INSTITUTION, NUMEROTES. PUIS:\n"
            "5 LA SAGOUINE\tREMPLACE L'ELEMENT 5\n"
            "5 /SAGUINE/SAGOUINE/\tEN CHANGE UNE PARTIE\n"
            "19 + ACADIE\tY AJOUTE\n"
            "8 $VIDE\tLE VIDE\n"
            "=\tMONTRE TOUT DE NOUVEAU\n"
            "O ENREGISTRE ET N ABANDONNE. SI UN AUTRE A MODIFIE LE DOSSIER ENTRE-TEMPS, VOUS VOYEZ "
            "SES CHANGEMENTS AVANT DE CONFIRMER.",
            "SHOWS THE ELEMENTS OF ONE OF YOUR INSTITUTION'S DOSSIERS, NUMBERED. THEN:\n"
            "5 LA SAGOUINE\tREPLACES ELEMENT 5\n"
            "5 /SAGUINE/SAGOUINE/\tCHANGES PART OF IT\n"
            "19 + ACADIA\tADDS TO IT\n"
            "8 $EMPTY\tEMPTIES IT\n"
            "=\tSHOWS IT ALL AGAIN\n"
            "Y SAVES AND N GIVES UP. IF SOMEONE ELSE HAS CHANGED THE DOSSIER MEANWHILE, YOU SEE "
            "THEIR CHANGES BEFORE YOU CONFIRM.",
        ),
    ),
    Command(
        name=Message("$ANNULER", "$CANCEL"),
        role=Role.STAFF,
        family=FAMILY,
        run=_cancel,
        argument=_NUMBER,
        summary=Message("ANNULER UN DOSSIER", "CANCEL A DOSSIER"),
        details=Message(
            "MONTRE LE DOSSIER ET DEMANDE CONFIRMATION. SON NUMERO NE SERT PLUS JAMAIS.",
            "SHOWS THE DOSSIER AND ASKS YOU TO CONFIRM. ITS NUMBER IS NEVER USED AGAIN.",
        ),
    ),
    Command(
        name=Message("$JOURNAL", "$CHANGES"),
        role=Role.STAFF,
        family=FAMILY,
        run=_history,
        argument=_NUMBER,
        summary=Message("QUI A CHANGE QUOI DANS UN DOSSIER", "WHO CHANGED WHAT IN A DOSSIER"),
        details=Message(
            "DONNE CHAQUE CHANGEMENT DU DOSSIER, AVEC SA DATE, SON LOT ET SON AUTEUR.",
            "LISTS EACH CHANGE TO THE DOSSIER, WITH ITS DATE, ITS BATCH AND WHO MADE IT.",
        ),
    ),
    Command(
        name=Message("$CODES", "$CODES"),
        role=Role.GUEST,
        family=FAMILY,
        run=_codes,
        argument=Message("[TEXTE]", "[TEXT]"),
        summary=Message("LE DICTIONNAIRE DES CODES", "THE CODE DICTIONARY"),
        details=Message(
            "DONNE LES CODES DE COLLECTIVITES, DE PERIODIQUES ET D'EDITEURS QUI COMMENCENT AINSI, "
            "OU DONT LE NOM CONTIENT CE TEXTE. $CODES INCONNUS DONNE CEUX QUE DES DOSSIERS "
            "EMPLOIENT ET QUI MANQUENT AU DICTIONNAIRE.",
            "LISTS THE CODES OF BODIES, PERIODICALS AND PUBLISHERS THAT START SO, OR WHOSE NAME "
            "HAS THAT TEXT. $CODES UNKNOWN LISTS THOSE THAT DOSSIERS USE AND THE DICTIONARY LACKS.",
        ),
    ),
]
