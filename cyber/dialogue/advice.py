"""What is said after `0 DOCUMENT`."""

from cyber.dialogue.session import Session
from cyber.paper.messages import Message, count_of_documents
from index.exploring.advice import Advice, Offer, advise
from index.exploring.counting import count_in, scope_of
from index.query.evaluation import Steps
from index.query.parser import Query
from index.query.tree import Node
from index.storage.store import Snapshot
from index.text.folding import fold

NOTHING_FOR = Message("RIEN POUR {term}", "NOTHING FOR {term}")
NOTHING_BUT = Message("RIEN POUR {term}. ESSAYEZ: {offers}", "NOTHING FOR {term}. TRY: {offers}")
PERHAPS = Message("VOULIEZ-VOUS: {offers}", "DID YOU MEAN: {offers}")
APART = Message("CHAQUE TERME A PART: {offers}", "EACH TERM ALONE: {offers}")
HIDDEN = Message(
    "$X {code} CACHE {documents}; $X SEUL LEVE LA LIMITE",
    "$ONLY {code} HIDES {documents}; $ONLY ALONE LIFTS THE LIMIT",
)
A_COMMAND = Message(
    "C'ETAIT UNE QUESTION. POUR LA COMMANDE, TAPEZ {command}",
    "THAT WAS A QUERY. FOR THE COMMAND, TYPE {command}",
)
_FOR_HELP = ("AIDE", "HELP", "MENU", "MAN")
_FOR_LEAVING = ("QUIT", "QUITTER", "EXIT", "LOGOUT", "LOGOFF", "SORTIR", "FIN", "AU REVOIR", "Q")
# So surely commands that it is said even if the word finds documents.
_SURELY_COMMANDS = frozenset({"AIDE", "HELP", "QUIT", "QUITTER", "EXIT", "LOGOUT", "LOGOFF"})


def point_to_a_command(session: Session, typed: str, *, found: bool) -> bool:
    line = fold(typed).strip("/\\:!. ")
    if found and (line not in _SURELY_COMMANDS or not session.conversational):
        return False
    if line in _FOR_LEAVING:
        meant = "BYE"
    elif line in _FOR_HELP:
        meant = "$HELP" if line == "HELP" or session.english else "$AIDE"
    else:
        name, _, argument = line.partition(" ")
        command = session.site.commands.named("$" + name)
        if not command or command.role > session.user.role or (argument and not command.argument):
            return False
        meant = "$" + line
    session.say(A_COMMAND, command=meant)
    return True


async def explain_nothing(session: Session, typed: str, query: Query, whole: Node | None) -> None:
    """`whole` is the query with its earlier lines, and without `$X`."""
    if point_to_a_command(session, typed, found=False):
        return
    with session.site.store.snapshot() as snapshot:
        steps = _advice(session, snapshot, typed, query, whole)
        hidden, advice = await session.share_time(steps, metered=False)
    if hidden:
        documents = count_of_documents(hidden, session.english)
        session.say(HIDDEN, code=session.institution, documents=documents)
    for term, offers in advice.instead.items():
        if offers or (len(advice.counts) > 1 and not hidden):
            session.say(NOTHING_BUT if offers else NOTHING_FOR, term=term, offers=_listed(offers))
    if advice.rewritten:
        session.say(PERHAPS, offers=_listed(advice.rewritten))
    if not advice.instead and len(advice.counts) + query.uses_current > 1:
        session.say(APART, offers=_listed(advice.counts))


def _advice(
    session: Session, snapshot: Snapshot, typed: str, query: Query, whole: Node | None
) -> Steps[tuple[int, Advice]]:
    scope = yield from scope_of(snapshot, session.institution)
    hidden = (yield from count_in(snapshot, whole, None)) if whole and session.institution else 0
    return hidden, (yield from advise(snapshot, typed, query.as_typed, scope))


def _listed(offers: list[Offer]) -> str:
    return ", ".join(f"{text} ({count})" for text, count in offers)
