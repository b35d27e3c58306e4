"""`badaduq marc`, but for the union catalogue."""

import os
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from cyber.cataloguing import proofs, sheets, submitting, times, workfile
from cyber.cataloguing.actions import PreEdit
from cyber.cataloguing.cycle import file_verified
from cyber.cataloguing.draft import control_number
from cyber.cataloguing.keyed_form import keyed_lines
from cyber.cataloguing.keying import ASCII_DELIMITER, DELIMITER, Transaction
from cyber.cataloguing.products import Publisher, last_made, one_cycle_at_a_time
from cyber.cataloguing.rules import OURS, Rules
from cyber.cataloguing.submitting import Arrival
from cyber.cli.common import DONE, DONE_WITH_FAULTS, bank_folder, say, tell, waiting
from cyber.cli.dates import span_of
from cyber.cli.staff import sender_named, who_acts
from cyber.configuration import read_configuration
from cyber.configuration.template import TEMPLATE
from cyber.lists.entries import Period
from cyber.paper.layout import Layout
from cyber.paper.messages import Fault, Message
from index.errors import BadaduqError
from index.keeping.transactions import Sender
from index.opening import create_bank, open_store
from index.settings import bank_settings
from index.storage.meta import Rules as IndexRules
from index.storage.store import Store
from index.update import updating

LAYOUT, _ONE_LINE_EACH = Layout(79), Layout(250)
_EMPTY = "the work file is empty"
_PRE_EDIT = Message("PRE-EDITION", "PRE-EDIT")
_TOTALS = Message(
    "ACCEPTEES: {}; REJETEES: {}; ZONES REFUSEES: {}", "{} ACCEPTED, {} REJECTED, {} FIELDS REFUSED"
)
_HELD = Message("{} RETENUE: {}", "{} HELD BACK: {}")
_NOTHING = Message("AUCUNE NOTICE VERIFIEE A VERSER", "NO VERIFIED RECORD TO FILE")
_FILED = Message(
    "CYCLE {}: NOUVELLES: {}; MODIFIEES: {}; SUPPRIMEES: {}",
    "CYCLE {}: {} NEW, {} CHANGED, {} DELETED",
)


class Request(NamedTuple):
    arguments: Namespace
    store: Store
    sender: Sender
    who: str
    english: bool


def run(arguments: Namespace) -> int:
    if arguments.action == "rules":
        sys.stdout.write(OURS.read_text())
        return DONE
    folder = bank_folder(arguments)
    sender = sender_named(arguments, folder)
    sender = sender._replace(institution=sender.institution or bank_settings(folder).institution)
    rows_name_theirs = False
    if arguments.action == "submit":
        # Before any bank is made. The keys that this works out are not kept.
        content = submitting.read_file(arguments.file, arguments.encoding, IndexRules(0, ""))
        action: Callable[[Request], int] = partial(_submit, *content)
        rows_name_theirs = any(isinstance(piece, Arrival) for piece in content[0])
        create_bank(folder, TEMPLATE)
    else:
        action = _ACTIONS[arguments.action]
    if arguments.institution and not rows_name_theirs:  # No other's record may stand in for its.
        sender.check(sender.institution)
        sender = sender._replace(confined_to=sender.institution)
    with open_store(folder, resident=False, notify=tell) as store:
        request = Request(arguments, store, sender, who_acts(arguments), arguments.english)
        try:
            return action(request)
        except Fault as fault:
            raise BadaduqError(fault.said.text(True).lower()) from None


def _print(lines: Iterable[str]) -> None:
    sys.stdout.writelines(f"{line}\n" for line in lines)


def _submit(pieces: list[Transaction | Arrival], warnings: list[str], request: Request) -> int:
    arguments, store, sender, who, english = request
    rules, name = Rules(store.folder), os.path.basename(arguments.file)
    with updating(store, f"marc submit {name}", arguments.user, on_wait=waiting) as update:
        pre_edit = PreEdit(update, rules, sender, who)
        outcomes = [o for p in pieces for o in submitting.outcomes(pre_edit, p, sender.institution)]
    for warning in warnings:
        tell(f"{name}: warning: {warning}")
    say(f"{_PRE_EDIT[english]}  {time.strftime('%Y-%m-%d %H:%M')}  {name}")
    for outcome in outcomes:
        _print(sheets.pre_edit_lines(outcome, _ONE_LINE_EACH, english))
        if outcome.proof:
            _print(sheets.proof_sheet(outcome.proof, rules, LAYOUT, english))
    rejected = sum(outcome.rejected for outcome in outcomes)
    refused = sum(remark.refused for outcome in outcomes for remark in outcome.remarks)
    say(_TOTALS[english].format(len(outcomes) - rejected, rejected, refused))
    return DONE_WITH_FAULTS if rejected or refused else DONE


def _chosen(request: Request, *, everything: bool) -> list[workfile.Work]:
    with request.store.snapshot() as snapshot:
        if numbers := request.arguments.numbers:
            return [proofs.numbered(snapshot, number, request.sender) for number in numbers]
        if everything:
            return [*workfile.works(snapshot.registers, request.sender)]
        return proofs.due(snapshot, request.sender)


def _proofs(request: Request) -> int:
    arguments, store, _, who, english = request
    rules, works = Rules(store.folder), _chosen(request, everything=arguments.all)
    for place, work in enumerate(works):
        _print([""] * bool(place))
        _print(sheets.proof_sheet(work, rules, LAYOUT, english))
    if not works:
        tell("no proof is due; --all prints the whole work file")
    sys.stdout.flush()  # They stay due unless they really left.
    with updating(store, "proofs", arguments.user, on_wait=waiting) as update:
        proofs.note_printed(update, works, who)
    return DONE


def _keyed(request: Request) -> int:
    delimiter = ASCII_DELIMITER if request.arguments.ascii else DELIMITER
    if not (works := _chosen(request, everything=True)):
        tell(f"{_EMPTY}; give control numbers to print records of the master file")
    for work in works:
        text = "\n".join([*keyed_lines(work.draft, delimiter), "", "", ""])
        sys.stdout.buffer.write(text.encode())
    return DONE


def _status(request: Request) -> int:
    rules = Rules(request.store.folder)
    with request.store.snapshot() as snapshot:
        works = workfile.works(snapshot.registers, request.sender)
        lines = [*sheets.status_lines(works, rules, _ONE_LINE_EACH, request.english)]
    _print(lines)
    if not lines:
        tell(_EMPTY)
    return DONE


def _cycle(request: Request) -> int:
    arguments, store, sender, who, english = request
    configuration = read_configuration(store.folder)
    subscribers = [each.with_numbers() for each in configuration.marc.subscribers]
    publisher = Publisher(store, configuration.name, configuration.marc, tell)
    os.nice(10)  # A host on the same machine goes first.
    with one_cycle_at_a_time(store.folder):
        with updating(store, "marc cycle", arguments.user, on_wait=waiting) as update:
            held = file_verified(update, subscribers, sender, who, last_made(store.folder))
        for work, said in held:
            say(_HELD[english].format(work.number, said.text(english)))
        cycle = None
        for cycle, paths in publisher.publish_all_due():
            counts = map(len, (cycle.new, cycle.changed, cycle.deleted))
            say(_FILED[english].format(cycle.number, *counts))
            for path in paths:
                say(f"  {path}")
    if not cycle and not held:
        say(_NOTHING[english])
    return DONE_WITH_FAULTS if held else DONE


def _report(request: Request) -> int:
    number = control_number(request.arguments.number)[:100]
    period = Period.of(*span_of(request.arguments))
    with request.store.snapshot() as snapshot:
        every = times.histories(snapshot.registers, request.sender, number)
        passages = [stages for stages in every if period.start <= stages[0].when < period.end]
    if number and not passages:
        raise BadaduqError(f"no record {number} has been through the work file")
    stages = (sheets.stage_line(stage, request.english) for each in passages for stage in each)
    for line in stages if number else times.report(passages, request.english):
        say(line)
    return DONE


_ACTIONS: dict[str, Callable[[Request], int]] = {
    "proofs": _proofs,
    "print": _keyed,
    "status": _status,
    "cycle": _cycle,
    "report": _report,
}
