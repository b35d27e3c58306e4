"""`badaduq loans`."""

import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from pathlib import Path

from cyber.accounts.register import user_number
from cyber.cli.common import (
    DONE,
    DONE_WITH_FAULTS,
    bank_folder,
    counted,
    output,
    say,
    tell,
    waiting,
)
from cyber.cli.dates import days_of_flag, span_of
from cyber.cli.sending import send_notices
from cyber.configuration import Configuration, read_configuration
from cyber.loans import batch, daily, exporting, letters, registering, sheets, statistics
from cyber.loans.books import Books, books_of
from cyber.loans.forgetting import forget_old_loans
from cyber.loans.letters import Office
from cyber.loans.registering import Effect
from cyber.paper.layout import Layout
from cyber.paper.messages import Fault
from index.errors import BadaduqError, RecordError
from index.opening import open_store
from index.storage.store import Store
from index.update import updating

_RANKED = 20
_ENTERING = {
    "readers": (sheets.READERS, registering.enter_reader),
    "items": (sheets.ITEMS, registering.enter_item),
}


def run(arguments: Namespace) -> int:
    if arguments.action == "letters":
        sys.stdout.buffer.write(letters.OURS.read_bytes())
        return DONE
    folder = bank_folder(arguments)
    configuration = read_configuration(folder)
    with open_store(folder, resident=False, notify=tell) as store:
        try:
            return _ACTIONS[arguments.action](arguments, store, configuration)
        except Fault as fault:
            raise BadaduqError(fault.said.text(True)) from None


def _rows(arguments: Namespace, form: sheets.Form) -> list[sheets.Row]:
    rows, warnings = sheets.read_rows(arguments.file, arguments.encoding, form)
    for warning in warnings:
        tell(f"{arguments.file}: warning: {warning}")
    return rows


def _enter(arguments: Namespace, store: Store, configuration: Configuration) -> int:
    form, enter = _ENTERING[arguments.action]
    rows, effects, said = _rows(arguments, form), Counter[Effect | None](), []
    with updating(store, f"loans {arguments.action}", on_wait=waiting) as update:
        desk = Office(update, configuration.loans, store.folder).desk()
        seen: dict[str, tuple[str, object]] = {}
        for position, cells in rows:
            try:
                if isinstance(cells, RecordError):
                    raise cells
                key = registering.key_of(cells)
                if seen.setdefault(key, (position, cells))[1] != cells:
                    raise RecordError(f"{key} is also on {seen[key][0]}")
                effects[enter(desk, cells)] += 1
            except (Fault, RecordError) as error:
                cause = error.said.text(True) if isinstance(error, Fault) else error
                said.append(f"{position}: refused: {cause}")
                effects[None] += 1
        if clash := next((key for key in seen if _is_both(desk.books, key)), None):
            said.append(f"warning: {clash} is both a card and an item; the desk may mistake it")
    for line in said:
        tell(f"{arguments.file}: {line}")
    counts = ", ".join(f"{effects[effect]} {effect.value.english.lower()}" for effect in Effect)
    say(f"{counts}, {effects[None]} refused")
    return max(
        send_notices(store, configuration, tell), DONE_WITH_FAULTS if effects[None] else DONE
    )


def _is_both(books: Books, key: str) -> bool:
    number = user_number(key)
    return bool(
        number and str(number) == key and books.find_item(key) and books.find_reader(number)
    )


def _batch(arguments: Namespace, store: Store, configuration: Configuration) -> int:
    rows, policy = _rows(arguments, sheets.OPERATIONS), configuration.loans
    branch = registering.code_in("--branch", arguments.branch)
    options = batch.Options(branch, arguments.dates or "", arguments.retry, arguments.english)
    with updating(store, "loans batch", on_wait=waiting) as update:
        lines, warnings = batch.apply_batch(
            rows, Office(update, policy, store.folder).desk, options
        )
    for line in lines:
        say(line)
    for warning in warnings:
        tell(f"{arguments.file}: warning: {warning}")
    refused = sum(not line.startswith("OK") for line in lines)
    tell(f"{len(lines) - refused} done, {refused} refused")
    return max(send_notices(store, configuration, tell), DONE_WITH_FAULTS if refused else DONE)


def _daily(arguments: Namespace, store: Store, configuration: Configuration) -> int:
    first, last = (None, None) if arguments.date is None else days_of_flag("--date", arguments.date)
    if first != last:
        raise BadaduqError("--date takes one day, such as 1974-04-16")
    with updating(store, "loans daily", on_wait=waiting) as update:
        office = Office(update, configuration.loans, store.folder)
        desk = office.desk(first)
        lapsed, overdue = daily.lapse_holds(desk), daily.remind(desk)
        forgotten = forget_old_loans(desk)
    reminders = sum(office.sent[sort] for sort in daily.REMINDER_SORTS)
    say(
        f"{desk.today}: {counted(overdue, 'loan')} overdue, {counted(reminders, 'reminder')}, "
        f"{counted(lapsed, 'hold')} not collected, {counted(forgotten, 'old loan')} forgotten"
    )
    return send_notices(store, configuration, say)


def _statistics(arguments: Namespace, store: Store, _: Configuration) -> int:
    (first, last), as_csv = span_of(arguments), arguments.format == "csv"
    if as_csv and not arguments.by:
        raise BadaduqError("a CSV file holds one table; choose it with --by")
    with store.snapshot() as snapshot:
        books, most = books_of(snapshot), None if arguments.by else _RANKED
        names = [arguments.by] if arguments.by else statistics.USUAL
        tables = [statistics.sheet(books, by, first, last, arguments.english, most) for by in names]
    if as_csv:
        rows = [tables[0].headings, *((name, *cells) for name, cells in tables[0].rows)]
        sys.stdout.buffer.writelines(exporting.as_csv(rows))
    else:
        print("\n\n".join("\n".join(statistics.sheet_lines(each, Layout(79))) for each in tables))
    return DONE


def _export(arguments: Namespace, store: Store, configuration: Configuration) -> int:
    folder = Path(arguments.folder)
    folder.mkdir(0o700, parents=True, exist_ok=True)  # It says who reads what.
    with store.snapshot() as snapshot:
        for name, rows in exporting.TABLES.items():
            with output(str(folder / f"{name}.csv")) as file:
                file.writelines(exporting.as_csv(rows(books_of(snapshot), configuration.loans)))
            say(str(folder / f"{name}.csv"))
    return DONE


_ACTIONS: dict[str, Callable[[Namespace, Store, Configuration], int]] = {
    "readers": _enter,
    "items": _enter,
    "batch": _batch,
    "daily": _daily,
    "statistics": _statistics,
    "export": _export,
}
