"""The daily run. It looks at what is true today and what was sent, so any day may be missed."""

from collections import defaultdict
from datetime import date, timedelta

from cyber.loans import books as kept
from cyber.loans.books import Item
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
