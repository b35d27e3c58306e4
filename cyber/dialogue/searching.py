"""Queries, and `$X`, which confines them to one participant."""

from difflib import get_close_matches

from cyber.accounts.register import Role
from cyber.dialogue.advice import explain_nothing, point_to_a_command
from cyber.dialogue.history import NumberedSet, as_text
from cyber.dialogue.session import Search, Session
from cyber.dialogue.table import Command, Refusal
from cyber.paper.messages import READING, Message, fault_message, marked_line
from index import keys
from index.query.evaluation import Found, find
from index.query.faults import QueryError
from index.query.parser import Query, parse
from index.query.tree import Node, standalone
from index.records.institutions import covers, institution_code

_MOST_LINES_KEPT = 40  # For a listing's banner page.

KEPT = Message(
    "LA QUESTION EN COURS EST CONSERVEE ({count})", "THE QUERY IN PROGRESS IS KEPT ({count})"
)
UNKNOWN_CODE = Message(
    "PARTICIPANT INCONNU: {code}. LES PLUS PROCHES: {near}",
    "UNKNOWN PARTICIPANT: {code}. THE NEAREST: {near}",
)
COST = Message(
    "{accesses} ACCES AU DISQUE, {kilobytes} KO LUS, {milliseconds:.2f} MS",
    "DISK ACCESSES: {accesses}, {kilobytes} KB READ, {milliseconds:.2f} MS",
)
NEW_QUERY = Message(
    "NOUVELLE QUESTION; LA PRECEDENTE EST #{number}", "A NEW QUERY; THE LAST IS #{number}"
)
NO_QUERY_YET = Message("POSEZ D'ABORD UNE QUESTION", "ASK A QUERY FIRST")


async def answer_query(session: Session, line: str) -> None:
    try:
        limits = session.site.limits
        query = parse(
            line,
            has_current=bool(session.search),
            deepest=limits.query_depth,
            most_terms=limits.query_terms,
            references=session.history.meaning,
        )
    except QueryError as error:
        session.refused = True
        session.terminal.show(marked_line(error, session.layout))
        session.say(fault_message(error.fault), limit=error.limit)
        session.say_state()
        return
    await answer(session, line, query)


async def answer(session: Session, line: str, query: Query) -> None:
    current = session.search
    before = current if query.uses_current else None
    tree = session.confined(query.tree)
    with session.site.store.snapshot() as snapshot:
        found = await session.share_time(find(tree, snapshot, before.found if before else None))
    whole = standalone(query.tree, before.tree if before else None)
    search = numbered_search(session, line, found, whole, before)

    session.say_count(len(found))
    if query.reinterpreted or not found:
        session.say(READING, reading=query.reading)
    if found:
        session.search = search
        point_to_a_command(session, line, found=True)
        if current and not before:
            session.say(NEW_QUERY, number=current.number)
        return
    if session.conversational:
        await explain_nothing(session, line, query, whole)
    if current:
        session.say(KEPT, count=len(current.found))
    else:
        session.say_state()


def numbered_search(
    session: Session, line: str, found: Found, whole: Node | None, before: Search | None = None
) -> Search:
    """Put a line's set in the call's history."""
    history, query = session.history, as_text(whole)
    number, earlier = history.next_number, before.number if before else 0
    held = None if query else found.serials
    history.add(
        NumberedSet(number, line.upper(), len(found), earlier, session.institution, query, held)
    )
    lines = [*before.lines[-_MOST_LINES_KEPT:], line] if before else [line]
    return Search(found, lines, number, whole if query else None)


def end_query(session: Session) -> None:
    if session.search:
        session.history.ended = session.search.number
    session.search = None
    session.say_state()


async def _confine(session: Session, argument: str) -> None:
    code = None
    if argument:
        code = institution_code(argument) or argument
        with session.site.store.snapshot() as snapshot:
            codes = [key[1:] for key in snapshot.retrieval.keys_starting(keys.INSTITUTION)]
        if not any(covers(code, known) for known in codes):
            near = get_close_matches(code, codes, 5, 0.5) or get_close_matches(code, codes, 5, 0)
            raise Refusal(UNKNOWN_CODE, code=code[:40], near=" ".join(near) or "-")
    end_query(session)
    session.institution, session.history.ended = code, 0


async def _show_cost(session: Session, _: str) -> None:
    if not (cost := session.last_cost):
        raise Refusal(NO_QUERY_YET)
    session.say(
        COST,
        accesses=cost.accesses,
        kilobytes=cost.bytes_read // 1024,
        milliseconds=cost.seconds * 1000,
    )
    session.say_state()


COMMANDS = [
    Command(
        name=Message("$X", "$ONLY"),
        role=Role.GUEST,
        run=_confine,
        argument=Message("[CODE]", "[CODE]"),
        summary=Message("CHERCHER CHEZ UN SEUL PARTICIPANT", "SEARCH ONE PARTICIPANT'S DOCUMENTS"),
        details=Message(
            "$X CEQUEAU LIMITE LES QUESTIONS AUX DOCUMENTS DE CE PARTICIPANT, JUSQU'A NOUVEL "
            "ORDRE. UN CODE COUVRE SES BRANCHES: UQAM COUVRE UQAM-EG.\n"
            "$X SEUL LEVE LA LIMITE. L'UN ET L'AUTRE TERMINENT LA QUESTION EN COURS.",
            "$ONLY CEQUEAU CONFINES QUERIES TO THAT PARTICIPANT'S DOCUMENTS UNTIL FURTHER NOTICE. "
            "A CODE COVERS ITS BRANCHES: UQAM COVERS UQAM-EG.\n"
            "$ONLY ALONE LIFTS THE LIMIT. EITHER ENDS THE QUERY IN PROGRESS.",
        ),
    ),
    Command(
        name=Message("$ACCES", "$ACCESSES"),
        role=Role.GUEST,
        aliases=("$ACCESS",),
        run=_show_cost,
        summary=Message("CE QU'A COUTE LA DERNIERE QUESTION", "WHAT THE LAST QUERY COST"),
        details=Message(
            "DONNE LES ACCES AU DISQUE DE LA DERNIERE QUESTION OU DU DERNIER $NUMERO, COMPTES PAR "
            "LE SYSTEME. UN DESCRIPTEUR OU UN DOSSIER EN COUTE DEUX AU PLUS, ET AUCUN S'IL EST "
            "DEJA EN MEMOIRE. UNE TRONCATURE COUVRE PLUSIEURS DESCRIPTEURS.",
            "GIVES THE DISK ACCESSES OF THE LAST QUERY OR $NUMBER, AS THE SYSTEM COUNTED THEM. "
            "A DESCRIPTOR OR A DOSSIER COSTS TWO AT MOST, AND NONE IF IT IS ALREADY IN MEMORY. "
            "A TRUNCATION COVERS SEVERAL DESCRIPTORS.",
        ),
    ),
]
