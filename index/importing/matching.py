"""Telling whether a record is new, or another copy of a dossier."""

from index import keys
from index.errors import RecordError
from index.records import identifiers, marc
from index.records.dossier import Dossier, Past
from index.records.elements import title_proper
from index.records.kinds import is_worksheet
from index.records.marc import Record
from index.text.descriptors import title_key
from index.update import Prepared, Update

# Some exports give every record the same 001. Comparing each with all would never end.
_MOST_COMPARED = 20
_NEW_NUMBERS = "; --renumber gives new numbers"


def is_same(dossier: Dossier, prepared: Prepared) -> bool:
    return (
        dossier.institution == prepared.institution and marc.pack(dossier.record) == prepared.packed
    )


def numbered_copy(
    update: Update, prepared: Prepared, serial: int, past: Past | None
) -> Dossier | None:
    """The dossier that a record names, unless the number plainly belongs to something else."""
    old = update.dossier(serial)
    if old is None:
        return None
    if old.institution != prepared.institution:
        raise RecordError(f"dossier {old.number} belongs to {old.institution}{_NEW_NUMBERS}")
    # An export may come from another bank, which gave the same numbers to other documents.
    ours = old.entered == past.entered if past else is_worksheet(old.record)
    if not ours and _key(old.record) != _key(marc.unpack(prepared.packed)):
        raise RecordError(f"dossier {old.number} is another document{_NEW_NUMBERS}")
    return old


def earlier_copy(update: Update, prepared: Prepared) -> tuple[Dossier | None, bool]:
    """The dossier that this record repeats or replaces, and whether any other shares its 001."""
    if not update.may_have(prepared.identity):
        return None, False
    serials = update.filed_under(prepared.identity)
    record = marc.unpack(prepared.packed)
    if len(serials) > _MOST_COMPARED:
        serials &= update.filed_under(keys.INSTITUTION + prepared.institution)
    if len(serials) > _MOST_COMPARED:
        same_title = serials & update.filed_under(keys.TITLE_KEY + _key(record))
        serials = same_title | serials[-_MOST_COMPARED:]
    dossiers = [dossier for serial in serials if (dossier := update.dossier(serial))]
    for dossier in dossiers:
        if is_same(dossier, prepared):
            return dossier, False
    own = identifiers.own_number(record)
    if own.number and record.control("003") in identifiers.LASTING_NUMBERS:
        return _with_that_number(dossiers, record, prepared.institution), False
    namesakes = [
        dossier
        for dossier in dossiers
        if own.number
        and dossier.institution == prepared.institution
        and identifiers.own_number(dossier.record) == own
    ]
    marks = _marks(record)
    likest = max(namesakes, key=lambda old: len(marks & _marks(old.record)), default=None)
    if likest and marks & _marks(likest.record):
        return likest, False
    return None, bool(namesakes)


def _with_that_number(dossiers: list[Dossier], record: Record, institution: str) -> Dossier | None:
    """A book may move between departments, but two libraries may use the same numbers."""
    own = identifiers.own_number(record)
    for old in sorted(dossiers, key=lambda dossier: dossier.institution != institution):
        moved = all(any(f.text("b") for f in each.get("852")) for each in (record, old.record))
        if identifiers.own_number(old.record) == own and (moved or old.institution == institution):
            return old
    return None


def _key(record: Record) -> str:
    return title_key(title_proper(record))


def _marks(record: Record) -> set[object]:
    """What two copies of a record may share beside 001: title key, ISBN, 035, date of entry."""
    marks: set[object] = {
        (field.tag, found)
        for field in record.get("020", "035")
        for found in identifiers.in_field(*field)
    }
    if key := _key(record):
        marks.add(key)
    entered = record.control("008")[:6]
    if entered.isdigit() and entered.strip("0"):
        marks.add(entered)
    return marks
