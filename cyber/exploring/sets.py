"""`$HISTORIQUE`, `$RETOUR` and `$DETAIL`."""

import re
from textwrap import shorten

from cyber.accounts.register import Role
from cyber.dialogue.history import NumberedSet
from cyber.dialogue.searching import NO_QUERY_YET
from cyber.dialogue.session import Search, Session
from cyber.dialogue.table import Command, Refusal
from cyber.exploring.common import EXPLORING
from cyber.paper.messages import Message, fault_message
from index.exploring.detail import details
from index.query.evaluation import find
from index.query.faults import Fault

_LONGEST_MEANING = 110

NOTHING_TO_UNDO = Message("RIEN A DEFAIRE", "NOTHING TO UNDO")
FORGOTTEN = Message("L'ENSEMBLE #{number} EST TROP ANCIEN", "SET #{number} IS TOO OLD")
UNDONE = Message("LIGNE RETIREE: {line}", "LINE UNDONE: {line}")
TAKEN_UP = Message("QUESTION REPRISE: #{number}", "QUERY TAKEN UP AGAIN: #{number}")
NO_DETAIL = Message(
    "CET ENSEMBLE EST GARDE SANS SA QUESTION, TROP LONGUE", "THAT SET'S QUERY WAS TOO LONG TO KEEP"
)
SET_READ = Message("ENSEMBLE #{number}: {reading}", "SET #{number}: {reading}")
AND_OTHERS = Message("ET {count} AUTRES", "AND {count} MORE")
WITHIN = Message("CHEZ {code} SEULEMENT", "ONLY AT {code}")


async def _list(session: Session, _: str) -> None:
    sets = session.history.sets
    if not sets:
        raise Refusal(NO_QUERY_YET)
    number_width = len(str(max(sets))) + 1
    count_width = max(len(str(each.documents)) for each in sets.values())
    for each in list(sets.values()):
        start = ">" if session.search and session.search.number == each.number else " "
        start += f"{f'#{each.number}':>{number_width}}  {each.documents:{count_width}}  "
        scope = f"  ($X {each.participant})" if each.participant else ""
        session.terminal.show(session.layout.wrap(_as_a_line(each) + scope, start))
        await session.terminal.breathe()
    session.say_state()


def _as_a_line(numbered: NumberedSet) -> str:
    line = f"#{numbered.before}: {numbered.typed}" if numbered.before else numbered.typed
    if numbered.query and re.search("@[0-9]", line):  # The next list gives @3 another meaning.
        line += f" = {shorten(numbered.query, _LONGEST_MEANING, placeholder=' ...')}"
    return line


async def _undo(session: Session, _: str) -> None:
    history, search = session.history, session.search
    if search:
        undone = _numbered(session, search.number)
        session.search = await _search_of(session, undone.before) if undone.before else None
        session.say(UNDONE, line=undone.typed)
    elif history.ended:
        session.search = await _search_of(session, history.ended)
        session.say(TAKEN_UP, number=history.ended)
    else:
        raise Refusal(NOTHING_TO_UNDO)
    history.ended = 0
    session.say_state()


def _numbered(session: Session, number: int) -> NumberedSet:
    if number not in session.history.sets:
        raise Refusal(FORGOTTEN, number=number)
    return session.history.sets[number]


async def _search_of(session: Session, number: int) -> Search | None:
    numbered = _numbered(session, number)
    tree = numbered.tree
    with session.site.store.snapshot() as snapshot:
        found = await session.share_time(find(session.confined(tree), snapshot))
    chain = [numbered]
    while earlier := session.history.sets.get(chain[0].before):
        chain.insert(0, earlier)
    lines = [each.typed for each in chain]
    return Search(found, lines, number, tree if numbered.query else None) if found else None


async def _detail(session: Session, argument: str) -> None:
    numbered = session.history.last
    if argument:
        number = argument.removeprefix("#")
        numbered = session.history.sets.get(int(number[:9])) if number.isdecimal() else None
        if not numbered:
            raise Refusal(fault_message(Fault.NO_SUCH_SET))
    if not numbered or not numbered.query:
        raise Refusal(NO_DETAIL if numbered else NO_QUERY_YET)
    with session.site.store.snapshot() as snapshot:
        rows = await session.share_time(details(snapshot, numbered.tree, numbered.participant))
    session.say(SET_READ, number=numbered.number, reading=numbered.query)
    if numbered.participant:
        session.say(WITHIN, code=numbered.participant)
    width = max(len(str(row.documents)) for row in rows)
    for label, count, covered, others in rows:
        session.terminal.show(session.layout.wrap(label, f"  {count:{width}}  "))
        words = [f"{word} ({documents})" for word, documents in covered]
        if words:
            words += [AND_OTHERS.text(session.english, count=others)] * bool(others)
            session.terminal.show(session.layout.wrap(", ".join(words), " " * (width + 6)))
        await session.terminal.breathe()
    session.say_state()


COMMANDS = [
    Command(
        name=Message("$HISTORIQUE", "$HISTORY"),
        role=Role.GUEST,
        family=EXPLORING,
        run=_list,
        summary=Message("LES ENSEMBLES DE CET APPEL: #1, #2...", "THIS CALL'S SETS: #1, #2..."),
        details=Message(
            "CHAQUE REPONSE EST UN ENSEMBLE NUMEROTE. LES 99 DERNIERS SONT GARDES, ET > MARQUE LA "
            "QUESTION EN COURS.\n"
            "#2\tREPREND L'ENSEMBLE 2\n"
            "#2.'#1\tLE 2 SAUF LE 1\n"
            "#1-3\tL'UN OU L'AUTRE DES TROIS\n"
            ".#1\tPRECISE LA QUESTION EN COURS PAR LE 1\n"
            "UNE LIGNE QUI COMMENCE PAR UN ENSEMBLE PART DE LUI, NON DE LA QUESTION EN COURS.",
            "EVERY COUNT IS A NUMBERED SET. THE LAST 99 ARE KEPT, AND > MARKS THE QUERY IN "
            "PROGRESS.\n"
            "#2\tTAKES UP SET 2 AGAIN\n"
            "#2.'#1\tSET 2 BUT NOT SET 1\n"
            "#1-3\tANY OF THE THREE\n"
            ".#1\tNARROWS THE QUERY IN PROGRESS BY SET 1\n"
            "A LINE THAT STARTS WITH A SET STARTS FROM IT, NOT FROM THE QUERY IN PROGRESS.",
        ),
    ),
    Command(
        name=Message("$RETOUR", "$BACK"),
        role=Role.GUEST,
        family=EXPLORING,
        aliases=("$UNDO",),
        run=_undo,
        summary=Message("DEFAIRE LA DERNIERE LIGNE", "UNDO THE LAST LINE"),
        details=Message(
            "RETIRE LA DERNIERE LIGNE QUI A CHANGE LA QUESTION EN COURS, ET PEUT SE REPETER. APRES "
            "UNE LIGNE VIDE, REPREND LA QUESTION QU'ELLE A TERMINEE.",
            "TAKES BACK THE LAST LINE THAT CHANGED THE QUERY IN PROGRESS, AND MAY BE REPEATED. "
            "AFTER AN EMPTY LINE, TAKES UP THE QUERY THAT IT ENDED.",
        ),
    ),
    Command(
        name=Message("$DETAIL", "$EXPLAIN"),
        role=Role.GUEST,
        family=EXPLORING,
        aliases=("$DETAILS",),
        run=_detail,
        argument=Message("[#N]", "[#N]"),
        summary=Message("COMMENT LA QUESTION A ETE LUE", "HOW THE QUERY WAS READ"),
        details=Message(
            "DONNE LA DERNIERE QUESTION, OU CELLE D'UN ENSEMBLE, AVEC LE NOMBRE DE DOCUMENTS DE "
            "CHAQUE TERME. SOUS UNE TRONCATURE OU UN NOM VIENT CE QU'IL A COUVERT, LE PLUS COURANT "
            "D'ABORD.",
            "GIVES THE LAST QUERY, OR THAT OF A SET, WITH THE NUMBER OF DOCUMENTS FOR EACH TERM. "
            "UNDER A TRUNCATION OR A NAME COMES WHAT IT COVERED, THE COMMONEST FIRST.",
        ),
    ),
]
