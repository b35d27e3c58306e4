"""Second indexing: `$INDEXER` and `$DESINDEXER`."""

from cyber.accounts.register import Role
from cyber.dialogue.asking import dossier_from
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.dialogue.writing import write
from cyber.entry.commands import FAMILY
from cyber.paper.description import NO_DOSSIER
from cyber.paper.messages import Message
from index.keeping import second_indexing
from index.keeping.second_indexing import LONGEST, MOST_PER_USER
from index.records.dossier import AddedDescriptor, Dossier
from index.update import Update

BY_USER = Message("USAGER {user}: {texts}", "USER {user}: {texts}")
NONE_ADDED = Message("AUCUN DESCRIPTEUR AJOUTE A CE DOSSIER", "NO DESCRIPTOR ADDED TO THIS DOSSIER")
EXPECTED = Message(
    "UN DESCRIPTEUR ETAIT ATTENDU APRES LE NUMERO", "A DESCRIPTOR WAS EXPECTED AFTER THE NUMBER"
)
TOO_MANY = Message(
    f"AU PLUS {MOST_PER_USER} DESCRIPTEURS PAR USAGER ET PAR DOSSIER, DE {LONGEST} CARACTERES",
    f"AT MOST {MOST_PER_USER} DESCRIPTORS A USER ON ONE DOSSIER, OF {LONGEST} CHARACTERS",
)
NOT_ADDED = Message("AUCUN USAGER N'A AJOUTE CE DESCRIPTEUR", "NO USER HAS ADDED THAT DESCRIPTOR")
NOT_YOURS = Message(
    "SEUL SON AUTEUR OU LE PERSONNEL PEUT RETIRER UN DESCRIPTEUR",
    "ONLY ITS AUTHOR OR THE STAFF MAY REMOVE A DESCRIPTOR",
)


def _dossier_and_text(session: Session, argument: str) -> tuple[Dossier, str]:
    """The text is as typed, with its case and accents."""
    number = argument.partition(" ")[0]
    return dossier_from(session, number), session.typed.partition(number)[2].strip()


def _current(update: Update, seen: Dossier) -> Dossier:
    if not (dossier := update.dossier(seen.serial)):
        raise Refusal(NO_DOSSIER, number=seen.number)
    return dossier


def _show(session: Session, added: list[AddedDescriptor]) -> None:
    for user in dict.fromkeys(each.user for each in added):
        session.say(BY_USER, user=user, texts="; ".join(e.text for e in added if e.user == user))
    if not added:
        session.say(NONE_ADDED)
    session.say_state()


async def _add(session: Session, argument: str) -> None:
    seen, typed = _dossier_and_text(session, argument)
    user, texts = session.user.number, second_indexing.descriptors_in(typed)
    if typed and not texts:
        raise Refusal(EXPECTED)

    def add(update: Update) -> list[AddedDescriptor]:
        dossier = _current(update, seen)
        added = second_indexing.with_added(dossier, texts, user)
        if (
            sum(each.user == user for each in added) > MOST_PER_USER
            or max(map(len, texts)) > LONGEST
        ):
            raise Refusal(TOO_MANY)
        second_indexing.set_added(update, dossier, added)
        return added

    _show(session, await write(session, "descriptors", add) if texts else [*seen.added])


async def _remove(session: Session, argument: str) -> None:
    seen, typed = _dossier_and_text(session, argument)
    user = session.user
    if not typed:
        raise Refusal(EXPECTED)

    def remove(update: Update) -> list[AddedDescriptor]:
        dossier = _current(update, seen)
        if not (named := second_indexing.named(dossier, typed)):
            raise Refusal(NOT_ADDED)
        if not (gone := [e for e in named if user.role >= Role.STAFF or e.user == user.number]):
            raise Refusal(NOT_YOURS)
        added = [each for each in dossier.added if each not in gone]
        second_indexing.set_added(update, dossier, added)
        return added

    _show(session, await write(session, "descriptors", remove))


COMMANDS = [
    Command(
        name=Message("$INDEXER", "$TAG"),
        role=Role.READER,
        family=FAMILY,
        run=_add,
        argument=Message("NO [MOTS]", "NO [WORDS]"),
        summary=Message("AJOUTER DES DESCRIPTEURS", "ADD DESCRIPTORS"),
        details=Message(
            "$INDEXER 0038314 TRUITE LAC AJOUTE DEUX DESCRIPTEURS, SOUS VOTRE NUMERO; TOUS PEUVENT "
            "LES CHERCHER AUSSITOT. AVEC UN ; ILS PEUVENT AVOIR PLUSIEURS MOTS: EAU DOUCE; LAC.\n"
            "LE NUMERO SEUL MONTRE QUI A AJOUTE QUOI.",
            "$TAG 0038314 TROUT LAKE ADDS TWO DESCRIPTORS, UNDER YOUR NUMBER; ANYONE CAN SEARCH "
            "THEM AT ONCE. WITH A ; THEY MAY HAVE SEVERAL WORDS: FRESH WATER; LAKE.\n"
            "THE NUMBER ALONE SHOWS WHO ADDED WHAT.",
        ),
    ),
    Command(
        name=Message("$DESINDEXER", "$UNTAG"),
        role=Role.READER,
        family=FAMILY,
        run=_remove,
        argument=Message("NO MOTS", "NO WORDS"),
        summary=Message("RETIRER DES DESCRIPTEURS AJOUTES", "REMOVE ADDED DESCRIPTORS"),
        details=Message(
            "RETIRE CEUX QUE VOUS AVEZ AJOUTES. LE PERSONNEL PEUT RETIRER CEUX DE TOUS.",
            "REMOVES THOSE THAT YOU ADDED. STAFF MAY REMOVE ANYONE'S.",
        ),
    ),
]
