"""Saved searches. Each is kept as a query, so it finds what has come into the bank since."""

import re
from collections.abc import Callable
from typing import Any

from cyber.accounts.register import Role
from cyber.dialogue.asking import agrees
from cyber.dialogue.history import as_text, read_again
from cyber.dialogue.searching import NO_QUERY_YET, answer
from cyber.dialogue.session import Session
from cyber.dialogue.table import Command, Refusal
from cyber.dialogue.writing import write
from cyber.exploring.common import EXPLORING
from cyber.paper.messages import Message
from index.query.parser import Query
from index.update import Update

# The key is a user's number, a space and a name. The value has the `query`, and maybe an `alert`.
SEARCHES, ALERT = "searches", "alert"
_MOST_SEARCHES = 100
Change = Callable[[dict[str, Any], Update], dict[str, Any]]

BAD_NAME = Message(
    "UN NOM DE 1 A 20 LETTRES, CHIFFRES OU TRAITS D'UNION ETAIT ATTENDU",
    "A NAME OF 1 TO 20 LETTERS, DIGITS OR HYPHENS WAS EXPECTED",
)
TOO_LONG = Message(
    "CETTE QUESTION EST TROP LONGUE A GARDER, OU PART DE $NOUVEAUTES",
    "THAT QUERY IS TOO LONG TO SAVE, OR STARTS FROM $NEW",
)
TOO_MANY = Message(
    f"VOUS AVEZ DEJA {_MOST_SEARCHES} RECHERCHES; $OUBLIER EN EFFACE UNE",
    f"YOU HAVE {_MOST_SEARCHES} SEARCHES ALREADY; $FORGET DELETES ONE",
)
REPLACE = Message("REMPLACER {name}: {query} ? (O/N)", "REPLACE {name}: {query} ? (Y/N)")
NOT_SAVED = Message("RIEN N'EST CHANGE", "NOTHING WAS CHANGED")
SAVED = Message("RECHERCHE {name} GARDEE: {query}", "SEARCH {name} SAVED: {query}")
IS_AN_ALERT = Message("  (ALERTE)", "  (ALERT)")
NONE_SAVED = Message("AUCUNE RECHERCHE GARDEE", "NO SAVED SEARCHES")
UNKNOWN = Message(
    "VOUS N'AVEZ PAS DE RECHERCHE {name}. VOIR $RECHERCHES",
    "YOU HAVE NO SEARCH {name}. SEE $SEARCHES",
)
FORGOTTEN = Message("RECHERCHE {name} EFFACEE: {query}", "SEARCH {name} DELETED: {query}")


def searches_of(session: Session) -> dict[str, dict[str, Any]]:
    start = f"{session.user.number} "
    with session.site.store.snapshot() as snapshot:
        return {key[len(start) :]: each for key, each in snapshot.registers.items(SEARCHES, start)}


def _name(argument: str) -> str:
    name = "-".join(argument.split())
    if not re.fullmatch("[A-Z0-9-]{1,20}", name):
        raise Refusal(BAD_NAME)
    return name


def search_named(session: Session, argument: str) -> tuple[str, dict[str, Any]]:
    name = _name(argument)
    if not (saved := searches_of(session).get(name)):
        raise Refusal(UNKNOWN, name=name)
    return name, saved


async def change_search(session: Session, name: str, change: Change) -> None:
    """`change` gets the search as it is in the transaction, since alerts are sent meanwhile."""
    key = f"{session.user.number} {name}"

    def make(update: Update) -> None:
        update.put(SEARCHES, key, change(update.registers.get(SEARCHES, key) or {}, update) or None)

    await write(session, "saved search", make)


def _query_to_save(session: Session) -> str:
    """One that found nothing may be saved too: documents may come."""
    last = session.history.last
    if session.search:
        tree = session.search.tree
    elif last and last.query and not last.documents and last.participant == session.institution:
        tree = last.tree
    else:
        raise Refusal(NO_QUERY_YET)
    if not (query := as_text(tree and session.confined(tree))):
        raise Refusal(TOO_LONG)
    return query


async def _save(session: Session, argument: str) -> None:
    name, query, searches = _name(argument), _query_to_save(session), searches_of(session)
    old = searches.get(name, {})
    if not old and len(searches) >= _MOST_SEARCHES:
        raise Refusal(TOO_MANY)
    if old and not await agrees(session, REPLACE, name=name, query=old["query"]):
        raise Refusal(NOT_SAVED)
    await change_search(session, name, lambda saved, _: saved | {"query": query})
    session.say(SAVED, name=name, query=query)
    session.say_state()


async def _list(session: Session, _: str) -> None:
    searches = searches_of(session)
    width = max(map(len, searches), default=0)
    for name, saved in searches.items():
        text = saved["query"] + IS_AN_ALERT.text(session.english) * (ALERT in saved)
        session.terminal.show(session.layout.wrap(text, f"{name:{width}}  "))
        await session.terminal.breathe()
    if not searches:
        session.say(NONE_SAVED)
    session.say_state()


async def _run(session: Session, argument: str) -> None:
    _, saved = search_named(session, argument)
    tree = read_again(saved["query"])
    await answer(session, saved["query"], Query(tree, tree, True, False))


async def _forget(session: Session, argument: str) -> None:
    name, saved = search_named(session, argument)
    await change_search(session, name, lambda *_: {})
    session.say(FORGOTTEN, name=name, query=saved["query"])
    session.say_state()


_NAME = Message("NOM", "NAME")
COMMANDS = [
    Command(
        name=Message("$GARDER", "$SAVE"),
        role=Role.READER,
        family=EXPLORING,
        run=_save,
        argument=_NAME,
        summary=Message("GARDER LA QUESTION EN COURS", "SAVE THE QUERY IN PROGRESS"),
        details=Message(
            "GARDE SOUS CE NOM TOUTES LES LIGNES DE LA QUESTION EN COURS, $X COMPRIS. UNE QUESTION "
            "QUI VIENT DE NE RIEN TROUVER PEUT AUSSI ETRE GARDEE.",
            "SAVES EVERY LINE OF THE QUERY IN PROGRESS UNDER THAT NAME, $ONLY INCLUDED. A QUERY "
            "THAT HAS JUST FOUND NOTHING CAN BE SAVED TOO.",
        ),
    ),
    Command(
        name=Message("$RECHERCHES", "$SEARCHES"),
        role=Role.READER,
        family=EXPLORING,
        run=_list,
        summary=Message("VOS RECHERCHES GARDEES", "YOUR SAVED SEARCHES"),
        details=Message(
            "DONNE LE NOM ET LA QUESTION DE CHACUNE. LES AUTRES USAGERS NE LES VOIENT PAS.",
            "GIVES THE NAME AND QUERY OF EACH. OTHER USERS DO NOT SEE THEM.",
        ),
    ),
    Command(
        name=Message("$RELANCER", "$RUN"),
        role=Role.READER,
        family=EXPLORING,
        run=_run,
        argument=_NAME,
        summary=Message("REPOSER UNE RECHERCHE GARDEE", "RUN A SAVED SEARCH"),
        details=Message(
            "LA POSE A LA BANQUE D'AUJOURD'HUI, COMME UNE NOUVELLE QUESTION.",
            "PUTS IT TO THE BANK AS IT IS TODAY, AS A NEW QUERY.",
        ),
    ),
    Command(
        name=Message("$OUBLIER", "$FORGET"),
        role=Role.READER,
        family=EXPLORING,
        run=_forget,
        argument=_NAME,
        summary=Message("EFFACER UNE RECHERCHE GARDEE", "DELETE A SAVED SEARCH"),
        details=Message(
            "L'EFFACE, ET EN MONTRE LA QUESTION UNE DERNIERE FOIS.",
            "DELETES IT, AND SHOWS ITS QUERY ONE LAST TIME.",
        ),
    ),
]
