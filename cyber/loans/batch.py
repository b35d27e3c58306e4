"""A day's operations, made off line and applied at their own dates.

The outcome of each row is remembered, so that a file can be applied again, whole, mended or with
more rows. A refusal is remembered too, or a loan refused in the morning would succeed the second
time, once the afternoon's return had freed the item.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from cyber.loans import days, wording
from cyber.loans.books import NO_ITEM, NO_READER
from cyber.loans.circulation import Circulation
from cyber.loans.policy import Policy
from cyber.loans.registering import barcode_in, code_in, reader_number
from cyber.loans.sheets import Row
from cyber.paper.messages import Fault, Message, Said
from index.errors import RecordError
from index.text.folding import fold

# By day, operation and barcode: each time's reader, whether it was done, and what was said.
APPLIED = "loan batches"
ANYONE = -1  # The reader, once forgotten.
_LEND, _RETURN, _RENEW, _RESERVE = "PRET", "RETOUR", "PROLONGATION", "RESERVATION"
_OPERATIONS = {
    **dict.fromkeys((_LEND, "EMPRUNT", "LOAN", "LEND", "CHECKOUT"), _LEND),
    **dict.fromkeys((_RETURN, "RETURN", "CHECKIN"), _RETURN),
    **dict.fromkeys((_RENEW, "RENOUVELLEMENT", "RENEW", "RENEWAL"), _RENEW),
    **dict.fromkeys((_RESERVE, "RESERVE", "HOLD"), _RESERVE),
}

BAD_OPERATION = Message(
    "L'OPERATION EST PRET, RETOUR, PROLONGATION OU RESERVATION: {}",
    "THE OPERATION IS PRET, RETOUR, PROLONGATION OR RESERVATION: {}",
)
TOO_EARLY = Message(
    "UNE OPERATION PLUS RECENTE EST DEJA INSCRITE POUR CET EXEMPLAIRE",
    "A LATER OPERATION ON THIS ITEM IS RECORDED ALREADY",
)
_AGAIN = Message(" (DEJA TRAITE)", " (DONE BEFORE)")
_AS_IT_IS = Message("{}", "{}")


class Operation(NamedTuple):
    day: date
    name: str
    barcode: str
    reader: int  # 0 if none is given.
    branch: str


class Options(NamedTuple):
    branch: str = ""  # Where returns are made, if a row does not say.
    order: str = ""  # Of day and month.
    retry: bool = False
    english: bool = False


def apply_batch(
    rows: Sequence[Row], desk_on: Callable[[date], Circulation], policy: Policy, options: Options
) -> list[str]:
    """A line for each row, in the file's order. The rows are applied in order of date."""
    dates = (cells["DATE"] for _, cells in rows if isinstance(cells, dict))
    options = options._replace(order=options.order or days.order_shown_by(dates))
    lines, operations = [""] * len(rows), []
    for place, (position, cells) in enumerate(rows):
        try:
            operations.append((place, _operation(cells, policy, options)))
        except Fault as fault:
            lines[place] = f"REFUS {position}: {fault.said.text(options.english)}"
    times: Counter[tuple[object, ...]] = Counter()
    changed: set[str] = set()
    for place, operation in sorted(operations, key=lambda pair: pair[1].day):
        desk, key = desk_on(operation.day), " ".join(map(str, operation[:3]))
        known = desk.books.registers.get(APPLIED, key) or []
        same = [each for each in known if each[0] in (operation.reader, ANYONE)]
        earlier = same[times[operation[:4]] :][:1]
        times[operation[:4]] += 1
        if earlier and (earlier[0][1] or not (options.retry or operation.barcode in changed)):
            _, is_done, *texts = earlier[0]
            text = texts[options.english] + _AGAIN[options.english]
        else:
            is_done, said, is_lasting = _outcome(desk, operation)
            text = said.text(options.english)
            if is_lasting:
                known = [each for each in known if not earlier or each is not earlier[0]]
                outcome = [operation.reader, is_done, said.text(False), said.text(True)]
                desk.books.put(APPLIED, key, [*known, outcome])
            if is_done:
                changed.add(operation.barcode)
        reader = f" {operation.reader}" * bool(operation.reader)
        about = f"{operation.name}{reader} {operation.barcode}: {text}"
        lines[place] = f"OK {about}" if is_done else f"REFUS {rows[place][0]}: {about}"
    return lines


def _operation(cells: dict[str, str] | RecordError, policy: Policy, options: Options) -> Operation:
    if isinstance(cells, RecordError):
        raise Fault(_AS_IT_IS, cells)
    day = days.day_in(cells["DATE"], options.order, policy)
    if not (name := _OPERATIONS.get(fold(cells["OPERATION"]).replace("-", "").replace(" ", ""))):
        raise Fault(BAD_OPERATION, cells["OPERATION"])
    typed = "" if name == _RETURN else cells.get("LECTEUR", "")
    reader = reader_number(typed) if typed or name in (_LEND, _RESERVE) else 0
    branch = code_in("SUCCURSALE", cells.get("SUCCURSALE", "")) or options.branch
    return Operation(day, name, barcode_in(cells["EXEMPLAIRE"]), reader, branch)


def _outcome(desk: Circulation, operation: Operation) -> tuple[bool, Said, bool]:
    """Whether it was done, what to say, and whether to remember it."""
    _, name, barcode, reader, branch = operation
    try:
        item = desk.books.item(barcode)
        if name == _RESERVE:
            told = wording.reserved(desk.policy, *desk.reserve(reader, item.serial))
        elif operation.day.isoformat() < item.moved:
            raise Fault(TOO_EARLY)
        elif name == _RETURN:
            told = wording.moved(desk.policy, desk.take_back(barcode, branch), name_readers=False)
        elif name == _LEND:
            told = wording.lent(desk.policy, desk.lend(reader, barcode))
        else:
            told = wording.lent(desk.policy, desk.renew(barcode, reader or None))
    except Fault as fault:
        # No row can mend these, so they are tried again once the reader or item is entered.
        return False, fault.said, fault.said.message not in (NO_READER, NO_ITEM)
    return True, Said(told), True
