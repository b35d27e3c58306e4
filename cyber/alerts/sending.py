"""What is new for each alert. Its notice is posted as its mark moves, in one transaction."""

import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any, NamedTuple

from pyroaring import BitMap

from cyber.accounts.register import Account, AccountError, Register
from cyber.alerts import marks
from cyber.dialogue.history import read_again
from cyber.exploring.saved import ALERT, SEARCHES
from cyber.notices.outbox import Notice, post
from cyber.paper.description import LINE, STANDARD, described
from cyber.paper.layout import Layout
from cyber.paper.messages import Message
from index import keys
from index.query.evaluation import find, finish
from index.storage.registers import Registers
from index.storage.store import Store
from index.update import updating

_LAYOUT = Layout(72)
_MOST_IN_FULL, _MOST_LISTED = 200, 10_000

NEWS = Message("ALERTE {name}: {count} NOUVEAUX DOCUMENTS", "ALERT {name}: {count} NEW DOCUMENTS")
ONE_NEW = Message("ALERTE {name}: 1 NOUVEAU DOCUMENT", "ALERT {name}: 1 NEW DOCUMENT")
_HEAD = Message("POUR {user}, LE {date}\nQUESTION: {query}", "FOR {user}, {date}\nQUERY: {query}")
_MORE = Message(
    "ET {count} AUTRES: TAPEZ $NOUVEAUTES {name} AU TERMINAL",
    "AND {count} MORE: TYPE $NEW {name} AT THE TERMINAL",
)


class AlertSettings(NamedTuple):
    at: str
    printer: str


class Alert(NamedTuple):
    mark: str
    by_mail: bool
    english: bool
    news: str = ""  # What it has found since its user was last told at log-in.
    told: bool = True


def alerts_in(registers: Registers) -> Iterator[tuple[str, dict[str, Any]]]:
    return (each for each in registers.items(SEARCHES) if ALERT in each[1])


def alerts_exist(registers: Registers) -> bool:
    return any(alerts_in(registers))


def headline(name: str, count: int, english: bool) -> str:
    return (ONE_NEW if count == 1 else NEWS).text(english, name=name, count=count)


def post_alerts(
    store: Store, site: str, printer: str, warn: Callable[[str], None], on_wait: Callable[[], None]
) -> tuple[int, int]:
    """Returns how many alerts there are, and how many had news."""
    accounts, with_news = Register(store.folder), 0
    # Nobody else can write meanwhile, so the snapshot is the bank that the update sees.
    with updating(store, "alerts", on_wait=on_wait) as update, store.snapshot() as snapshot:
        everything = snapshot.retrieval.get(keys.EVERYTHING)
        held_at = cache(partial(marks.held_at, snapshot.registers))
        mark_now = cache(partial(marks.make, update, everything))
        searches = [*alerts_in(snapshot.registers)]
        for key, saved in searches:
            number, name = key.split()
            alert = Alert(**saved[ALERT])
            try:
                user = accounts.find(int(number))
            except AccountError as error:
                warn(f"alert {name} waits: {error}")
                continue
            if not user or user.disabled or not (arrived := everything - held_at(alert.mark)):
                continue
            if new := finish(find(read_again(saved["query"]), snapshot)).serials & arrived:
                subject = headline(name, len(new), alert.english)
                text = "\n".join([site, subject, *_lines(store, user, name, saved, new)])
                email = user.email if alert.by_mail else ""
                post(update, Notice(user.number, _called(user), subject, text, printer, email))
                untold = new if alert.told else new | marks.read(alert.news)
                alert = alert._replace(news=marks.written(untold), told=False)
                with_news += 1
            update.put(SEARCHES, key, saved | {ALERT: alert._replace(mark=mark_now())._asdict()})
        marks.keep_only(update, {saved[ALERT]["mark"] for _, saved in alerts_in(update.registers)})
    return len(searches), with_news


def _called(user: Account) -> str:
    return f"{user.name} ({user.number})" if user.name else str(user.number)


def _lines(store: Store, user: Account, name: str, saved: dict[str, Any], new: BitMap) -> list[str]:
    english = saved[ALERT]["english"]
    head = _HEAD.text(
        english, user=_called(user), date=time.strftime("%Y-%m-%d"), query=saved["query"]
    )
    lines = [line for text in head.split("\n") for line in _LAYOUT.wrap(text, indent=2)]
    form = STANDARD if len(new) <= _MOST_IN_FULL else LINE
    for serial in new[-_MOST_LISTED:].to_array()[::-1]:
        lines += described(store, serial, _LAYOUT, english, form)
    if len(new) > _MOST_LISTED:
        lines.append(_MORE.text(english, count=len(new) - _MOST_LISTED, name=name))
    return lines
