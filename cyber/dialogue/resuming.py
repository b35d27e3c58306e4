"""Giving a user back the query that a dropped line cut short. It is kept across a restart."""

import json
import logging
from pathlib import Path

from pyroaring import BitMap

from cyber.dialogue.session import Search, Session
from cyber.files import write_private
from cyber.paper.messages import Message
from index.query.evaluation import Found

_log = logging.getLogger("badaduq")

RESUMED = Message("VOTRE QUESTION INTERROMPUE EST REPRISE:", "YOUR INTERRUPTED QUERY IS BACK:")


def _path(session: Session) -> Path:
    return session.site.gate.register.folder / f"{session.user.number}.query"


def keep_query(session: Session) -> None:
    if not (session.user.number and (search := session.search)):
        return
    about = {"lines": search.lines, "printed": search.printed, "only": session.institution}
    content = json.dumps(about).encode() + b"\n" + search.found.serials.serialize()
    try:
        write_private(_path(session), content, durable=False)
    except OSError as error:
        _log.warning("user %d's query cannot be kept: %s", session.user.number, error.strerror)


def resume_query(session: Session) -> None:
    if not session.user.number:
        return
    path = _path(session)
    try:
        first_line, _, serials = path.read_bytes().partition(b"\n")
        path.unlink()
        about = json.loads(first_line)
        search = Search(Found(BitMap.deserialize(serials)), about["lines"], about["printed"])
        session.search, session.institution = search, about["only"]
    except (OSError, ValueError, KeyError, IndexError):
        return
    session.say(RESUMED)
    for line in [f"$X {session.institution}"] * bool(session.institution) + search.lines:
        session.say_text(f"  {line.upper()}")
