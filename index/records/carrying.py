"""How an exported record carries the rest of its dossier: in local fields, after all the others.

969 $n number $i institution $e entered $c changed $f call number field $2 badaduq
969 $d descriptor $u user $2 badaduq
"""

from datetime import UTC, datetime

from index.errors import NumberError, RecordError
from index.records.dossier import AddedDescriptor, Dossier
from index.records.institutions import institution_code
from index.records.marc import Field, Record, data_field, make_record
from index.records.numbers import parse_number

TAG = "969"
_SOURCE = ("2", "badaduq")


def carrying(dossier: Dossier, call_number_field: str = "") -> Record:
    entered, changed = (
        datetime.fromtimestamp(moment, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        for moment in (dossier.entered, dossier.changed)
    )
    about = [("n", dossier.number), ("i", dossier.institution), ("e", entered), ("c", changed)]
    about += [("f", call_number_field)] * bool(call_number_field)
    more = [about, *([("d", text), ("u", str(user))] for text, user in dossier.added)]
    record = dossier.record
    contents = tuple(data_field(TAG, "  ", [*subfields, _SOURCE]).data for subfields in more)
    return Record(record.leader, record.tags + (TAG,) * len(more), record.contents + contents)


def unloaded(record: Record) -> tuple[Dossier, str] | None:
    """The dossier and its bank's call number field. None if this is not one of our exports."""
    ours = [field for field in record.get(TAG) if _SOURCE in field.subfields]
    about = next((field for field in ours if field.text("n")), None)
    if not about:
        return None
    try:
        serial = parse_number(about.text("n"))
        entered, changed = (_seconds(about, code) for code in "ec")
        added = [_descriptor(field) for field in ours if field.text("d")]
        if not (institution := institution_code(about.text("i"))):
            raise ValueError("no institution")
    except (NumberError, ValueError, OverflowError) as error:
        raise RecordError(f"field {TAG}, which carries the dossier, is damaged: {error}") from None
    plain = make_record(record.leader, (field for field in record.fields if field not in ours))
    return Dossier(serial, institution, plain, tuple(added), entered, changed), about.text("f")


def _seconds(field: Field, code: str) -> int:
    return int(datetime.fromisoformat(field.text(code)).timestamp())


def _descriptor(field: Field) -> AddedDescriptor:
    return AddedDescriptor(" ".join(field.text("d").split()), int(field.text("u")))
