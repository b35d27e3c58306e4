"""The daily run. It looks at what is true today and what was sent, so any day may be missed."""

from collections import defaultdict
from datetime import date, timedelta
from itertools import takewhile
from typing import Any

from cyber.loans import books as kept
from cyber.loans.batch import ANYONE, APPLIED
from cyber.loans.books import Item, OpenBooks
from cyber.loans.circulation import REMINDERS, Circulation, Letter, due_date
from index.storage.registers import Registers

REMINDER_SORTS = ("first_reminder", "second_reminder", "third_reminder")


def is_lending(registers: Registers) -> bool:
    return any(registers.items(kept.ITEMS))


def lapse_holds(desk: Circulation) -> int:
    return sum(map(desk.expire, desk.books.queues()))


def remind(desk: Circulation) -> int:
    """One letter for each reader and level. Returns how many loans are overdue."""
    books, overdue = desk.books, 0
    letters: dict[tuple[int, int], list[Item]] = defaultdict(list)
    for item in books.items():
        if not item.loan or (due := due_date(desk.policy, item.loan.until)) >= desk.today:
            continue
        overdue += 1
        last = max(due, date.fromisoformat(item.loan.reminded)) if item.loan.reminded else due
        wait = desk.policy.reminder_days[item.loan.reminders :][:1]
        if wait and desk.today >= last + timedelta(wait[0]):
            letters[item.loan.reader, item.loan.reminders].append(item)
    for (number, level), items in sorted(letters.items()):
        reader, day = books.reader(number), desk.today.isoformat()
        desk.send(Letter(REMINDER_SORTS[level], reader, items))
        for item in items:
            assert item.loan
            books.save_item(
                item._replace(loan=item.loan._replace(reminders=level + 1, reminded=day))
            )
            books.count(day, REMINDERS, item.branch, reader.group, item.serial)
    return overdue


def forget(desk: Circulation) -> int:
    """Drop the link from a reader to each loan that ended long enough ago, and is paid for."""
    books, forgotten = desk.books, 0
    last_day = (desk.today - timedelta(desk.policy.forget_after_days)).isoformat()
    unpaid: dict[int, set[str]] = {}
    for key, loans in _up_to(books, kept.PAST_LOANS, last_day):
        for number in {reader for reader, _ in loans} - unpaid.keys():
            unpaid[number] = _forget_paid_entries(books, number, last_day)
        left = [loan for loan in loans if key.partition(" ")[2] in unpaid[loan[0]]]
        forgotten += len(loans) - len(left)
        books.put(kept.PAST_LOANS, key, left or None)
    for key, outcomes in _up_to(books, APPLIED, last_day):
        books.put(APPLIED, key, [[ANYONE, *rest] for _, *rest in outcomes])
    return forgotten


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
