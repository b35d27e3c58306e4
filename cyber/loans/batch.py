"""A day's operations, made off line and applied at their own dates."""

from collections.abc import Callable, Sequence
from datetime import date
from typing import NamedTuple

from cyber.loans import days, wording
from cyber.loans.applied import LEND, RENEW, RESERVE, RETURN, Memory, Operation, Outcome
from cyber.loans.books import NO_ITEM, NO_READER
from cyber.loans.circulation import Circulation
from cyber.loans.policy import Policy
from cyber.loans.registering import barcode_in, code_in, reader_number
from cyber.loans.sheets import Row
from cyber.paper.messages import Fault, Message
from index.errors import RecordError
from index.text.folding import fold

_OPERATIONS = {
    **dict.fromkeys((LEND, "EMPRUNT", "LOAN", "LEND", "CHECKOUT"), LEND),
    **dict.fromkeys((RETURN, "RETURN", "CHECKIN"), RETURN),
    **dict.fromkeys((RENEW, "RENOUVELLEMENT", "RENEW", "RENEWAL"), RENEW),
    **dict.fromkeys((RESERVE, "RESERVE", "HOLD"), RESERVE),
}

BAD_OPERATION = Message(
    "L'OPERATION EST PRET, RETOUR, PROLONGATION OU RESERVATION: {}",
    "THE OPERATION IS PRET, RETOUR, PROLONGATION OR RESERVATION: {}",
)
TOO_EARLY = Message(
    "UNE OPERATION PLUS RECENTE EST DEJA INSCRITE POUR CET EXEMPLAIRE",
    "A LATER OPERATION ON THIS ITEM IS RECORDED ALREADY",
)
NO_BRANCH = Message("SUCCURSALE INCONNUE: {}", "UNKNOWN BRANCH: {}")
_AGAIN = Message(" (DEJA TRAITE)", " (DONE BEFORE)")
_AS_IT_IS = Message("{}", "{}")


class Options(NamedTuple):
    branch: str = ""  # Where returns are made, if a row does not say.
    order: str = ""  # Of day and month.
    retry: bool = False
    english: bool = False


class Report(NamedTuple):
    lines: list[str]  # One for each row, in the file's order.
    warnings: list[str]


def apply_batch(
    rows: Sequence[Row], desk_on: Callable[[date | None], Circulation], options: Options
) -> Report:
    now = desk_on(None)
    dates = (cells["DATE"] for _, cells in rows if isinstance(cells, dict))
    options = options._replace(order=options.order or days.order_shown_by(dates))
    lines, operations = [""] * len(rows), {}
    for place, (position, cells) in enumerate(rows):
        try:
            operations[place] = _operation(cells, now.policy, options)
        except Fault as fault:
            lines[place] = f"REFUS {position}: {fault.said.text(options.english)}"
    run, warnings = _Run(Memory(now.books), options.retry), {}
    for place in _in_order(operations):
        operation, position = operations[place], rows[place][0]
        outcome, is_old = run.apply(desk_on(operation.day), operation)
        reader = f" {operation.reader}" * bool(operation.reader)
        told = outcome.told[options.english] + _AGAIN[options.english] * is_old
        verdict = "OK" if outcome.is_done else f"REFUS {position}:"
        lines[place] = f"{verdict} {operation.name}{reader} {operation.barcode}: {told}"
        if is_old and not outcome.is_done:
            warnings["old"] = "rows that were refused before stay so, unless you give --retry"
        if operation.day > now.today:
            warnings.setdefault("early", f"{position} is dated {operation.day}, after today")
    return Report(lines, [*warnings.values()])


def _operation(cells: dict[str, str] | RecordError, policy: Policy, options: Options) -> Operation:
    if isinstance(cells, RecordError):
        raise Fault(_AS_IT_IS, cells)
    day, time = days.day_and_time_in(cells["DATE"], options.order, policy)
    if not (name := _OPERATIONS.get(fold(cells["OPERATION"]).replace("-", "").replace(" ", ""))):
        raise Fault(BAD_OPERATION, cells["OPERATION"])
    typed = "" if name == RETURN else cells.get("LECTEUR", "")
    reader = reader_number(typed) if typed or name in (LEND, RESERVE) else 0
    branch = code_in("SUCCURSALE", cells.get("SUCCURSALE", "")) or options.branch
    return Operation(day, time, name, barcode_in(cells["EXEMPLAIRE"]), reader, branch)


def _in_order(operations: dict[int, Operation]) -> list[int]:
    """By date, then by time on a day whose rows all have one, then as in the file."""
    untimed = {each.day for each in operations.values() if not each.time}

    def moment(place: int) -> tuple[date, str]:
        day, time = operations[place].day, operations[place].time
        return day, "" if day in untimed else time

    return sorted(operations, key=moment)


class _Run:
    """Tells the rows of a file that are new from those that have had their answer."""

    def __init__(self, memory: Memory, retry: bool) -> None:
        self._memory, self._retry = memory, retry
        self._changed: set[str] = set()  # Their items' old refusals may no longer hold.
        self._newly_lent: set[str] = set()  # No earlier return or renewal was of these loans.

    def apply(self, desk: Circulation, operation: Operation) -> tuple[Outcome, bool]:
        """The outcome, and whether it is an old one."""
        barcode = operation.barcode
        place, earlier = self._memory.recall(operation) or (None, None)
        is_of_new_loan = operation.name in (RETURN, RENEW) and barcode in self._newly_lent
        if earlier and earlier.is_done and is_of_new_loan:
            place = None
        elif earlier and (earlier.is_done or not (self._retry or barcode in self._changed)):
            self._memory.keep(operation, earlier, place)
            return earlier, True
        try:
            french, english = _carry_out(desk, operation)
        except Fault as fault:
            french, english = fault.said.text(False), fault.said.text(True)
            outcome = Outcome(operation.reader, False, french, english, operation.time)
            # These are tried again, since the reader, item or branch may be entered meanwhile.
            if fault.said.message in (NO_READER, NO_ITEM, NO_BRANCH):
                return outcome, False
        else:
            outcome = Outcome(operation.reader, True, french, english, operation.time)
            self._changed.add(barcode)
            if operation.name == LEND and not earlier:
                self._newly_lent.add(barcode)
            elif operation.name == RETURN:
                self._newly_lent.discard(barcode)
        self._memory.keep(operation, outcome, place)
        return outcome, False


def _carry_out(desk: Circulation, operation: Operation) -> Message:
    day, _, name, barcode, reader, branch = operation
    item, policy = desk.books.item(barcode), desk.policy
    if name == RESERVE:
        return wording.reserved(policy, *desk.reserve(reader, item.serial))
    if day.isoformat() < item.moved:
        raise Fault(TOO_EARLY)
    if name == LEND:
        return wording.lent(policy, desk.lend(reader, barcode))
    if name == RENEW:
        return wording.lent(policy, desk.renew(barcode, reader or None))
    if branch and branch not in desk.books.branches():  # A misspelling would send all in transit.
        raise Fault(NO_BRANCH, branch)
    return wording.moved(desk.take_back(barcode, branch), name_readers=False)
