"""Dropping the link from a reader to what they have read."""

from datetime import timedelta
from itertools import takewhile
from typing import Any

from cyber.loans.applied import Outcome
from cyber.loans.books import APPLIED, LEDGER, PAST_LOANS, OpenBooks
from cyber.loans.circulation import Circulation


def forget_old_loans(desk: Circulation) -> int:
    """Those that ended long enough ago, and are paid for. Returns how many."""
    books, forgotten = desk.books, 0
    last_day = (desk.today - timedelta(desk.policy.forget_after_days)).isoformat()
    unpaid: dict[int, set[str]] = {}
    for key, loans in _up_to(books, PAST_LOANS, last_day):
        for number in {reader for reader, _ in loans} - unpaid.keys():
            unpaid[number] = _forget_paid_entries(books, number, last_day)
        left = [loan for loan in loans if key.partition(" ")[2] in unpaid[loan[0]]]
        forgotten += len(loans) - len(left)
        books.put(PAST_LOANS, key, left or None)
    # More of today's rows may come, and only their readers tell them from those applied.
    for key, outcomes in _up_to(books, APPLIED, min(last_day, str(desk.today - timedelta(1)))):
        books.put(APPLIED, key, [Outcome(*each)._replace(reader=0) for each in outcomes])
    return forgotten


def forget_reader(books: OpenBooks, number: int) -> None:
    """Or the next person to be given that number would inherit their past."""
    for key, _ in [*books.registers.items(LEDGER, f"{number} ")]:
        books.put(LEDGER, key, None)
    for key, loans in [*books.registers.items(PAST_LOANS)]:
        books.put(PAST_LOANS, key, [loan for loan in loans if loan[0] != number] or None)


def _up_to(books: OpenBooks, register: str, last_day: str) -> list[tuple[str, Any]]:
    return [*takewhile(lambda each: each[0][:10] <= last_day, books.registers.items(register))]


def _forget_paid_entries(books: OpenBooks, reader: int, last_day: str) -> set[str]:
    """Returns the barcodes that are still to be paid for. Payments go to the oldest charges."""
    entries, unpaid = books.ledger_of(reader), set()
    paid = -sum(entry.cents for entry in entries if entry.cents < 0)
    for place, entry in enumerate(entries):
        paid -= max(entry.cents, 0)
        if entry.barcode and paid < 0:
            unpaid.add(entry.barcode)
        elif entry.barcode and entry.day <= last_day:
            books.save_entry(reader, place, entry._replace(barcode=""))
    return unpaid
