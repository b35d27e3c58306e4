"""An import keeps odd records as they come. These are the nearest that a standard allows."""

import re
from contextlib import suppress

from index.errors import RecordError
from index.formats import marcjson
from index.records import carrying
from index.records.marc import (
    SUBFIELD,
    Field,
    Record,
    data_field,
    is_control,
    make_record,
    well_formed,
)

# A code is one byte of ASCII. MARCXML's schema allows all the visible ones but @ and |.
_WIDE_CODE = re.compile(f"{SUBFIELD}(?=[^\0-\x7f])")
_ODD_CODE = re.compile(f"{SUBFIELD}(?![!-?A-{{}}~])")
_NO_CODE = re.compile(f"{SUBFIELD}(?={SUBFIELD}|\\Z)")
# Such a code is often the first letter of the text, so it stays there.
_UNKNOWN_CODE = SUBFIELD + "?"
_XML_INDICATORS = re.compile("[0-9a-z ]{2}")
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1e\ufffe\uffff]")
_LOCAL_TAG = "999"


def with_subfields(data: str) -> str:
    """A data field with two indicators and at least one subfield, each with a code."""
    data = _NO_CODE.sub("", well_formed(data))
    return data if len(data) > 2 else f"{data}{SUBFIELD}a"


def for_iso2709(record: Record) -> tuple[Record, list[str]]:
    """Also what was changed, beyond supplying missing parts."""
    fields, changes = [], []
    for tag, data in record.fields:
        if not is_control(tag):
            data = with_subfields(data)
            if not data.isascii() and _WIDE_CODE.search(data):
                data = _WIDE_CODE.sub(_UNKNOWN_CODE, data)
                changes.append(f"in field {tag}, a subfield code outside ASCII became $?")
        fields.append(Field(tag, data))
    return make_record(record.leader, fields), changes


def for_marcxml(record: Record) -> tuple[Record, list[str]]:
    """As the schema MARC21slim has it. Also what was changed, beyond supplying missing parts."""
    changes: list[str] = []

    def allowed(what: str, old: str, new: str) -> str:
        if new != old:
            changes.append(f"{what} was changed, since MARCXML does not allow it")
        return new

    leader = re.sub("[^0-9A-Za-z]", " ", record.leader)
    kind = leader[6].strip() or "a"
    leader = allowed("the leader", record.leader, leader[:6] + kind + leader[7:])
    fields = []
    for tag, data in record.fields:
        if not tag.isdigit() or tag == "000":
            tag = allowed(f"the tag {tag}", tag, _xml_tag(tag))
            if SUBFIELD not in data and not is_control(tag):  # As Aleph's FMT is.
                data = f"  {SUBFIELD}a{data}"
        text = _NOT_XML.sub("", data.replace(SUBFIELD, "") if is_control(tag) else data)
        if text != data:
            changes.append("a control character was left out, since XML cannot carry it")
        if not is_control(tag):
            text = with_subfields(text)
            if not _XML_INDICATORS.match(text):
                indicators = re.sub("[^0-9a-z]", " ", text[:2].lower())
                text = allowed(f"an indicator of field {tag}", text, indicators + text[2:])
            text = allowed(f"a code in field {tag}", text, _ODD_CODE.sub(_UNKNOWN_CODE, text))
        fields.append(Field(tag, text))
    ordered = sorted(fields, key=lambda field: not is_control(field.tag))
    if ordered != fields:
        changes.append("control fields were moved to the front, where MARCXML wants them")
    return make_record(leader, ordered), changes


def _xml_tag(tag: str) -> str:
    if tag == "000" or not tag.isalnum():
        return _LOCAL_TAG
    return tag if tag.islower() else tag.upper()


def with_original(conformed: Record, original: Record) -> Record:
    """So that an import of ours can undo what MARCXML made us change."""
    text = _NOT_XML.sub(lambda found: f"\\u{ord(found[0]):04x}", marcjson.written(original))
    kept = data_field(carrying.TAG, "  ", [("o", text), carrying.SOURCE])
    return make_record(conformed.leader, [*conformed.fields, kept])


def as_it_was(record: Record) -> Record:
    """The original, unless the record has been edited since its export."""
    if record.tags[-1:] != (carrying.TAG,) or not record.contents[-1].startswith(f"  {SUBFIELD}o"):
        return record
    *fields, kept = record.fields
    rest = make_record(record.leader, fields)
    with suppress(RecordError):
        original = marcjson.decode(kept.text("o")).record
        if for_marcxml(original)[0] == rest:
            return original
    return record
