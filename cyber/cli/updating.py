"""`badaduq update`. A host runs it too, for a batch that comes over ssh."""

import os
import signal
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import ExitStack
from tempfile import TemporaryDirectory

from cyber.cli.common import DONE, DONE_WITH_FAULTS, NOTHING_DONE, bank_folder, say, tell, waiting
from cyber.cli.staff import sender_named
from cyber.configuration.template import TEMPLATE
from index.formats.source import STANDARD_INPUT
from index.keeping.run import Line, ValidationList, read_batch, run_batch
from index.keeping.transactions import Effect
from index.opening import create_bank, is_bank, open_store
from index.records.numbers import format_number
from index.records.remarks import Remark


def run(arguments: Namespace) -> int:
    folder = bank_folder(arguments)
    sender = sender_named(arguments, folder)
    name = "" if arguments.file == STANDARD_INPUT else os.path.basename(arguments.file)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    os.nice(10)  # A host on the same machine goes first.
    try:
        rows, warnings = read_batch(arguments.file, arguments.encoding)
        with ExitStack() as closing:
            if arguments.dry_run and not is_bank(folder):
                folder = closing.enter_context(TemporaryDirectory())
            create_bank(folder, TEMPLATE)
            listed = run_batch(
                closing.enter_context(open_store(folder, resident=False, notify=tell)),
                rows,
                sender,
                what=f"update {name}".strip(),
                user=arguments.user,
                dry_run=arguments.dry_run,
                on_wait=waiting,
            )
    except KeyboardInterrupt:
        tell("badaduq: interrupted. Nothing was changed")
        return NOTHING_DONE
    say(f"BDVALID  {time.strftime('%Y-%m-%d %H:%M')}  {name}".strip())
    for warning in warnings:
        say(f"warning: {warning}")
    width = max((len(line.position) for line in listed.lines), default=0)
    for line in listed.lines:
        for number, code, text in _entries(line):
            say(f"{line.position:{width}}  {number:7}  {code:3}  {text}")
    say(_summary(listed, dry_run=arguments.dry_run))
    return DONE_WITH_FAULTS if listed.refused else DONE


def _entries(line: Line) -> Iterator[tuple[str, str, str]]:
    outcome = line.outcome
    if isinstance(outcome, Remark):
        yield line.number[:12], f"E{outcome.cause.number:02d}", f"refused: {outcome}"
        return
    number = format_number(outcome.serial)
    yield number, "OK", outcome.effect.value
    for remark in outcome.warnings:
        yield number, f"W{remark.cause.number:02d}", f"warning: {remark}"


def _summary(listed: ValidationList, *, dry_run: bool) -> str:
    effects = listed.effects
    counts = ", ".join(f"{effects[effect]} {effect.value}" for effect in Effect)
    heading = f"MAJ, batch {listed.batch}" if listed.batch else "MAJ"
    if dry_run:
        heading = "dry run, the bank is untouched"
    return f"{heading}: {counts}, {listed.refused} refused"
