"""`badaduq marc holdings`, `doubts` and `settle`."""

import os
from argparse import Namespace
from collections import Counter

from cyber.cataloguing import fields, submitting, union
from cyber.cataloguing.draft import Draft
from cyber.cataloguing.keying import Transaction, read_line
from cyber.cataloguing.links import Links
from cyber.cataloguing.submitting import Arrival
from cyber.cataloguing.union import Effect, Result
from cyber.cataloguing.workfile import may_touch
from cyber.cli.common import DONE, DONE_WITH_FAULTS, bank_folder, say, tell, waiting
from cyber.cli.staff import sender_named
from cyber.paper.layout import Layout
from cyber.paper.messages import Fault
from index.errors import BadaduqError, RecordError
from index.keeping.transactions import Sender, existing
from index.opening import open_store
from index.records.institutions import institution_code
from index.records.marc import Record
from index.records.numbers import format_number, parse_number
from index.storage.store import Store
from index.update import updating

_LAYOUT = Layout(79)
_OF_REPORTING = (Effect.MATCHED, Effect.NEW, Effect.DOUBTFUL, Effect.UNCHANGED)
_OF_WITHDRAWING = (Effect.WITHDRAWN, Effect.UNKNOWN, Effect.OWN)


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    sender = sender_named(arguments, folder)
    with open_store(folder, resident=False, notify=tell) as store:
        action = {"holdings": _holdings, "doubts": _doubts, "settle": _settle}[arguments.action]
        return action(arguments, store, sender)


def _holdings(arguments: Namespace, store: Store, sender: Sender) -> int:
    with store.snapshot() as snapshot:
        rules = snapshot.meta.rules
    name = os.path.basename(arguments.file)
    pieces, warnings = submitting.read_file(arguments.file, arguments.encoding, rules)
    lines, effects, done = [], Counter[Effect | None](), set[tuple[int, str]]()
    with updating(store, f"marc holdings {name}", arguments.user, on_wait=waiting) as update:
        for arrival in map(_as_record, pieces):
            try:
                record, institution = _report_in(arrival, sender)
                if arguments.withdraw:
                    result = union.withdraw(update, record, institution)
                else:
                    result = union.report(update, record, institution, done)
            except RecordError as error:
                lines.append(f"{arrival.position}: rejected: {error}")
                effects[None] += 1
            else:
                lines.append(f"{arrival.position}: {_told(result)}")
                effects[result.effect] += 1
                done.add((result.serial, institution))
    for warning in warnings:
        tell(f"{name}: warning: {warning}")
    shown = _OF_WITHDRAWING if arguments.withdraw else _OF_REPORTING
    counts = ", ".join(f"{effects[effect]} {effect.value}" for effect in shown)
    for line in [*lines, f"{counts}, {effects[None]} rejected"]:
        say(line)
    if effects[Effect.DOUBTFUL]:
        tell("`badaduq marc doubts` shows the doubtful ones, for a person to settle")
    return DONE_WITH_FAULTS if effects.keys() & {None, Effect.UNKNOWN, Effect.OWN} else DONE


def _as_record(piece: Transaction | Arrival) -> Arrival:
    if isinstance(piece, Arrival):
        return piece
    draft, position, delimiter = Draft(), f"line {piece.first_line}", piece.delimiter
    try:
        for line in piece.lines:
            # No proof will show it, and it may be two records run together.
            if retyped := fields.apply(draft, read_line(line, delimiter), delimiter, is_new=True):
                return Arrival(position, f"field {retyped.values[0]} is typed twice")
    except Fault as fault:
        return Arrival(position, fault.said.text(True).lower())
    return Arrival(position, Links(draft, keyed=True).record)


def _report_in(arrival: Arrival, sender: Sender) -> tuple[Record, str]:
    if isinstance(record := arrival.record, str):
        raise RecordError(record)
    located = (institution_code(field.text("a")) for field in record.get("852"))
    institution = arrival.institution or sender.institution or next(filter(None, located), "")
    if not institution:
        raise RecordError("no institution; give --institution, a column or 852 $a")
    sender.check(institution)
    return record, institution


def _told(result: Result) -> str:
    effect, serial, by, doubt, note = result
    if doubt:
        numbers = " ".join(map(format_number, doubt.serials))
        return f"doubtful, no. {doubt.number}: {doubt.cause[True].lower()}: {numbers}"
    how = f" by {by.english}" if by and effect is Effect.MATCHED else ""
    return f"{effect.value} {format_number(serial) if serial else ''}{how}".strip() + (
        note and f": {note}"
    )


def _doubts(arguments: Namespace, store: Store, sender: Sender) -> int:
    with store.snapshot() as snapshot:
        doubts = union.doubts(snapshot.registers, sender)
    if not doubts:
        tell("no doubt is waiting")
    for doubt in doubts:
        for line in union.doubt_lines(store, doubt, _LAYOUT, arguments.english):
            print(line)
    return DONE


def _settle(arguments: Namespace, store: Store, sender: Sender) -> int:
    answer = arguments.answer.lower()
    serial = None if answer in ("new", "drop") else parse_number(answer)
    with updating(store, "doubt settled", arguments.user, on_wait=waiting) as update:
        doubt = union.doubt_numbered(update.registers, arguments.doubt)
        if not doubt or not may_touch(sender, doubt.institution):
            raise BadaduqError(f"no doubt {arguments.doubt}; `badaduq marc doubts` lists them")
        dossier = existing(update, serial) if serial else None
        result = union.settle(update, doubt, dossier, new=answer == "new")
    say(_told(result))
    return DONE
