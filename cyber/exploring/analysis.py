"""`$ANALYSE` and `$SEMBLABLES`."""

from cyber.accounts.register import Role
from cyber.dialogue.asking import choice_from, dossier_from
from cyber.dialogue.searching import NO_QUERY_YET, answer
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.exploring.common import EXPLORING, show_numbered
from cyber.paper.description import LINE, described
from cyber.paper.messages import Message
from index.exploring.analysis import MOST_READ, likeness, ranking
from index.exploring.counting import scope_of
from index.query.parser import parse
from index.records.numbers import format_number

RANKED = 15
_MOST_ALIKE = 8
# By the letter of the key. The first name is the one shown.
_ASPECTS = {
    "": Message("DESCRIPTEURS", "DESCRIPTORS"),
    "A": Message("AUTEURS", "AUTHORS"),
    "S": Message("SUJETS", "SUBJECTS"),
    "D": Message("ANNEES DATES", "YEARS"),
    "L": Message("LANGUES", "LANGUAGES"),
    "G": Message("GENRES", "KINDS"),
    "P": Message("INSTITUTIONS PARTICIPANTS", "INSTITUTIONS"),
}
SAMPLED = Message(
    "CHOISIS SUR UN ECHANTILLON DE {count} DOCUMENTS; LES NOMBRES SONT EXACTS",
    "CHOSEN FROM A SAMPLE OF {count} DOCUMENTS; THE COUNTS ARE EXACT",
)
NONE_GIVEN = Message("CES DOCUMENTS N'EN INDIQUENT PAS", "THESE DOCUMENTS GIVE NONE")
HOW = Message("TAPEZ @1 POUR PRECISER, '@1 POUR ECARTER", "TYPE @1 TO NARROW, '@1 TO LEAVE OUT")
NONE_ALIKE = Message(
    "AUCUN AUTRE DOSSIER N'A L'UN DE SES DESCRIPTEURS",
    "NO OTHER DOSSIER HAS ANY OF ITS DESCRIPTORS",
)
ALIKE = Message("LES PLUS PROCHES DE {number}:", "THE CLOSEST TO {number}:")


async def _analyse(session: Session, argument: str) -> None:
    letter = argument.rstrip("= ")
    if letter not in _ASPECTS:
        letter = choice_from(session, argument, _ASPECTS)
    if not session.search:
        raise Refusal(NO_QUERY_YET)
    with session.site.store.snapshot() as snapshot:
        serials = session.search.found.serials
        best, sampled = await session.share_time(ranking(snapshot, serials, letter, RANKED))
    session.say_text(_ASPECTS[letter].text(session.english).split()[0])
    if best:
        show_numbered(session, best, afresh=True)
    if sampled:
        session.say(SAMPLED, count=MOST_READ)
    session.say(HOW if best else NONE_GIVEN)
    session.say_state()


async def _alike(session: Session, argument: str) -> None:
    if not argument and session.dossier_before:
        argument = format_number(session.dossier_before)
    dossier, store = dossier_from(session, argument.removeprefix("N=")), session.site.store
    with store.snapshot() as snapshot:
        scope = await session.share_time(scope_of(snapshot, session.institution))
        closest = await session.share_time(likeness(snapshot, dossier, scope, _MOST_ALIKE))
    if not closest:
        raise Refusal(NONE_ALIKE)
    session.say(ALIKE, number=dossier.number)
    layout = session.layout
    for serial, shared in closest:
        session.terminal.show(described(store, serial, layout, session.english, LINE))
        session.terminal.show([layout.clip(" " * 8 + " ".join(shared), layout.width).rstrip()])
    query = parse(" + ".join(f"N={format_number(serial)}" for serial, _ in closest))
    await answer(session, f"{SIMILAR.name.text(session.english)} {dossier.number}", query)


SIMILAR = Command(
    name=Message("$SEMBLABLES", "$SIMILAR"),
    role=Role.GUEST,
    family=EXPLORING,
    run=_alike,
    argument=Message("NUMERO", "NUMBER"),
    summary=Message("LES DOSSIERS PROCHES DE CELUI-CI", "THE DOSSIERS CLOSEST TO THIS ONE"),
    details=Message(
        f"DONNE LES {_MOST_ALIKE} DOSSIERS QUI PARTAGENT LE MIEUX SES DESCRIPTEURS LES PLUS RARES, "
        "AVEC CEUX QUE CHACUN PARTAGE. ILS DEVIENNENT LA QUESTION EN COURS.",
        f"GIVES THE {_MOST_ALIKE} DOSSIERS THAT BEST SHARE ITS RAREST DESCRIPTORS, WITH THOSE THAT "
        "EACH SHARES. THEY BECOME THE QUERY IN PROGRESS.",
    ),
)
COMMANDS = [
    Command(
        name=Message("$ANALYSE", "$ANALYZE"),
        role=Role.GUEST,
        family=EXPLORING,
        run=_analyse,
        argument=Message("[QUOI]", "[WHAT]"),
        summary=Message("DE QUOI PARLENT LES DOCUMENTS TROUVES", "WHAT THE SET IS ABOUT"),
        details=Message(
            "CLASSE LES DESCRIPTEURS DE LA QUESTION EN COURS, OU SUR DEMANDE SES AUTEURS, SUJETS, "
            "ANNEES, LANGUES, GENRES OU INSTITUTIONS: $ANALYSE AUTEURS.\n"
            "TAPER @3 PRECISE ENSUITE LA QUESTION PAR LE TERME 3.\n"
            f"AU-DELA DE {MOST_READ} DOCUMENTS, LES DESCRIPTEURS, AUTEURS ET SUJETS SONT CHOISIS "
            "SUR UN ECHANTILLON. LES NOMBRES RESTENT EXACTS.",
            "RANKS THE DESCRIPTORS OF THE QUERY IN PROGRESS, OR ON REQUEST ITS AUTHORS, SUBJECTS, "
            "YEARS, LANGUAGES, KINDS OR INSTITUTIONS: $ANALYZE AUTHORS.\n"
            "TYPING @3 THEN NARROWS THE QUERY BY TERM 3.\n"
            f"BEYOND {MOST_READ} DOCUMENTS, DESCRIPTORS, AUTHORS AND SUBJECTS ARE CHOSEN FROM A "
            "SAMPLE. THE COUNTS STAY EXACT.",
        ),
    ),
    SIMILAR,
]
