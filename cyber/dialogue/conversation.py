"""The loop of a call: each line is a command, a query, or the empty line that ends one."""

import logging
from collections.abc import Iterable
from contextlib import suppress

from cyber.dialogue import help, listing, preferences, searching
from cyber.dialogue.login import log_in
from cyber.dialogue.session import Session
from cyber.dialogue.table import CommandTable, Refusal
from cyber.dialogue.terminal import HungUp, Interrupted, LineTooLong
from cyber.paper.messages import Message
from index.text.folding import fold

_log = logging.getLogger("badaduq")

INTERRUPTED = Message("INTERROMPU", "INTERRUPTED")
TOO_LONG = Message(
    "LIGNE TROP LONGUE: {limit} CARACTERES AU PLUS", "LINE TOO LONG: {limit} CHARACTERS AT MOST"
)
FAILURE = Message(
    "ERREUR DU SYSTEME, NOTEE POUR L'OPERATEUR", "SYSTEM ERROR, LOGGED FOR THE OPERATOR"
)


def standard_commands() -> CommandTable:
    """The dialogue's own commands. Services add theirs."""
    modules = (listing, searching, preferences, help)
    return CommandTable(command for module in modules for command in module.COMMANDS)


async def converse(session: Session, *, logged_in: bool) -> None:
    """Returns when the user hangs up."""
    with suppress(HungUp):
        if not logged_in:
            await log_in(session)
        session.say_state()
        while True:
            try:
                line = await session.terminal.ask()
            except Interrupted:
                continue
            except LineTooLong as refused:
                session.say(TOO_LONG, limit=refused.limit)
                session.say_state()
            else:
                await obey(session, line)


async def obey_all(session: Session, lines: Iterable[str]) -> None:
    """Carry out lines given at once, up to the first that is refused."""
    with suppress(HungUp):
        for line in lines:
            await obey(session, line)
            if session.refused:
                return
            await session.terminal.breathe()


async def obey(session: Session, typed: str) -> None:
    session.dossier_before, session.dossier_now = session.dossier_now, None
    session.refused = False
    try:
        await _dispatch(session, typed.strip())
        return
    except Refusal as refusal:
        session.say(refusal.message, **refusal.values)
    except LineTooLong as refused:
        session.say(TOO_LONG, limit=refused.limit)
    except Interrupted:
        session.say(INTERRUPTED)
    except HungUp:
        raise
    except Exception:
        # One damaged dossier, or a fault of ours, must not cost the user the call.
        _log.exception("a line failed")
        session.say(FAILURE)
    session.refused = True
    session.say_state()


async def _dispatch(session: Session, typed: str) -> None:
    if not typed:
        searching.end_query(session)
        return
    line = fold(typed).strip()
    if line and (found := session.site.commands.read(line)):
        command, argument = found
        await command.run(session, argument)
    else:
        await searching.answer_query(session, typed)
