"""The union catalogue: participants' reports become holdings, new dossiers, or doubts."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from cyber.cataloguing.matching import Match, match
from cyber.cataloguing.workfile import digest, may_touch
from cyber.paper.layout import Layout
from cyber.paper.messages import Message
from index.importing.matching import earlier_copy
from index.keeping.transactions import Sender
from index.records import elements, headings, marc
from index.records.dossier import Dossier, Holding
from index.records.marc import Record
from index.storage.registers import Registers
from index.storage.store import Store
from index.update import Update, prepare

DOUBTS = "marc doubts"
# By institution and digest, so that a report sent again raises no doubt again.
_DOUBTED, _LAST_NUMBER = "marc doubted", "last"
_MOST_NAMED = 9
_DOUBT = Message("DOUTE {} DE {} ({}; {}):", "DOUBT {} FROM {} ({}; {}):")


class Effect(Enum):
    MATCHED = "matched"
    NEW = "new"
    DOUBTFUL = "doubtful"
    UNCHANGED = "unchanged"
    WITHDRAWN = "withdrawn"
    UNKNOWN = "not held"


class Result(NamedTuple):
    effect: Effect
    serial: int = 0
    by: Message | None = None
    doubt: "Doubt | None" = None


class Doubt(NamedTuple):
    number: int
    institution: str
    packed: str
    serials: list[int]
    by: list[str]  # In each language, like the next.
    cause: list[str]

    @property
    def record(self) -> Record:
        return marc.unpack(self.packed.encode())


def report(update: Update, record: Record, institution: str) -> Result:
    """Raises `RecordError`."""
    prepared = prepare(record, institution, update.rules)
    if own := earlier_copy(update, prepared)[0]:
        return Result(Effect.UNCHANGED, own.serial)
    asked = f"{institution} {digest(record)}"
    if number := update.registers.get(_DOUBTED, asked):
        doubt = doubt_numbered(update.registers, number)
        return Result(Effect.DOUBTFUL if doubt else Effect.UNCHANGED, doubt=doubt)
    found = match(record, update.filed_under, update.dossier)
    if not found.dossiers:
        return Result(Effect.NEW, update.add(prepared))
    if not found.doubt:
        return hold(update, found.dossiers[0], _holding(update, record, institution))._replace(
            by=found.by
        )
    doubt = _new_doubt(update, record, institution, found)
    update.put(_DOUBTED, asked, doubt.number)
    return Result(Effect.DOUBTFUL, doubt=doubt)


def withdraw(update: Update, record: Record, institution: str) -> Result:
    """Among the dossiers that might be meant, the one that this institution holds."""
    found = match(record, update.filed_under, update.dossier).dossiers
    held = [each for each in found if institution in dict(each.holdings)]
    return release(update, held[0], institution) if len(held) == 1 else Result(Effect.UNKNOWN)


def hold(update: Update, dossier: Dossier, holding: Holding) -> Result:
    known = dict(dossier.holdings).get(holding.institution)
    if holding.institution == dossier.institution or (
        known is not None and holding.call_number in (known, "")
    ):
        return Result(Effect.UNCHANGED, dossier.serial)
    _set_holdings(update, dossier, [*dossier.holdings, holding])
    return Result(Effect.MATCHED, dossier.serial)


def release(update: Update, dossier: Dossier, institution: str) -> Result:
    if institution not in dict(dossier.holdings):
        return Result(Effect.UNKNOWN, dossier.serial)
    _set_holdings(update, dossier, [h for h in dossier.holdings if h.institution != institution])
    return Result(Effect.WITHDRAWN, dossier.serial)


def settle(update: Update, doubt: Doubt, dossier: Dossier | None, *, new: bool = False) -> Result:
    """It is that dossier, or a new document, or else the report is dropped."""
    update.put(DOUBTS, f"{doubt.number:09d}", None)
    if dossier:
        return hold(update, dossier, _holding(update, doubt.record, doubt.institution))
    if new:
        return Result(
            Effect.NEW, update.add(prepare(doubt.record, doubt.institution, update.rules))
        )
    return Result(Effect.WITHDRAWN)


def _set_holdings(update: Update, dossier: Dossier, holdings: list[Holding]) -> None:
    prepared = prepare(dossier.record, dossier.institution, update.rules)
    update.replace(dossier, prepared, holdings=holdings)


def _holding(update: Update, record: Record, institution: str) -> Holding:
    return Holding(institution, elements.call_number(record, update.rules.call_number_field))


def _new_doubt(update: Update, record: Record, institution: str, found: Match) -> Doubt:
    number = (update.registers.get(_DOUBTED, _LAST_NUMBER) or 0) + 1
    serials = [each.serial for each in found.dossiers[:_MOST_NAMED]]
    packed = marc.pack(record).decode()
    doubt = Doubt(number, institution, packed, serials, [*found.by], [*(found.doubt or ())])
    update.put(_DOUBTED, _LAST_NUMBER, number)
    update.put(DOUBTS, f"{number:09d}", doubt._asdict())
    return doubt


def doubt_numbered(registers: Registers, number: int) -> Doubt | None:
    value = registers.get(DOUBTS, f"{number:09d}")
    return value and Doubt(**value)


def doubts(registers: Registers, sender: Sender) -> list[Doubt]:
    every = (Doubt(**value) for _, value in registers.items(DOUBTS))
    return [doubt for doubt in every if may_touch(sender, doubt.institution)]


def brief(record: Record) -> str:
    """What tells one edition from another."""
    imprint = " ".join(field.text("b") for field in record.get(*elements.PUBLISHER_FIELDS)[:1])
    pages, isbns = elements.pages(record), [field.text("a") for field in record.get("020")[:1]]
    parts = [headings.first_author(record), headings.title(record), headings.bare(imprint)]
    return ". ".join(
        filter(None, [*parts, elements.year(record), f"{pages} P" if pages else "", *isbns])
    )


def doubt_lines(store: Store, doubt: Doubt, layout: Layout, english: bool) -> Iterator[str]:
    head = _DOUBT[english].format(
        doubt.number, doubt.institution, doubt.by[english], doubt.cause[english]
    )
    yield from layout.wrap(head, indent=2)
    yield from layout.wrap(brief(doubt.record), " " * 10)
    for serial in doubt.serials:
        with store.snapshot() as snapshot:
            dossier = snapshot.master.get(serial)
        if dossier:
            yield from layout.wrap(brief(dossier.record), f"  {dossier.number} ")
