"""A MARC 21 record, kept whole and in order, with no limit on any length."""

from collections.abc import Container, Iterable
from typing import NamedTuple

SUBFIELD = "\x1f"
_FIELD = "\x1e"


class Field(NamedTuple):
    """One field. In a data field, `data` is two indicators and then U+001F before each code."""

    tag: str
    data: str

    @property
    def indicators(self) -> str:
        return "" if is_control(self.tag) else self.data[:2]

    @property
    def subfields(self) -> list[tuple[str, str]]:
        """Each subfield's code and value."""
        return [(part[:1], part[1:]) for part in self.data.split(SUBFIELD)[1:]]

    def values(self, codes: str) -> list[str]:
        """The values of the subfields that have one of these codes, in the record's order."""
        return [part[1:] for part in self.data.split(SUBFIELD)[1:] if part and part[0] in codes]

    def text(self, codes: str) -> str:
        """The same values as one line."""
        return " ".join(self.values(codes)).strip()


class Record(NamedTuple):
    leader: str
    fields: tuple[Field, ...]

    def get(self, *tags: str) -> list[Field]:
        """The fields that have one of these tags, in the record's order."""
        return [field for field in self.fields if field.tag in tags]

    def control(self, tag: str) -> str:
        """The content of a control field such as 001, or an empty string."""
        for field in self.fields:
            if field.tag == tag:
                return field.data
        return ""


def pack(record: Record) -> str:
    """The record as one string, for storage: ISO 2709 without its directory and limits."""
    return _FIELD.join([record.leader, *map("".join, record.fields)])


def unpack(packed: str) -> Record:
    leader, *fields = packed.split(_FIELD)
    return Record(leader, make_fields([(field[:3], field[3:]) for field in fields]))


def make_fields(pairs: Iterable[tuple[str, str]]) -> tuple[Field, ...]:
    # Twice as fast as calling Field, which shows in an import.
    new = tuple.__new__
    return tuple([new(Field, pair) for pair in pairs])


def is_control(tag: str) -> bool:
    return tag.startswith("00")


def data_field(tag: str, indicators: str, subfields: Iterable[tuple[str, str]]) -> Field:
    return Field(tag, indicators + "".join(SUBFIELD + code + value for code, value in subfields))


def stands_for(field: Field) -> str:
    """The field's tag or, for an 880, the tag of the field that it gives in another script."""
    return field.text("6")[:3] if field.tag == "880" else field.tag


def in_any_script(record: Record, tags: Container[str]) -> list[Field]:
    """The fields with these tags and the 880 fields linked to them."""
    return [
        field
        for field in record.fields
        if field.tag in tags or (field.tag == "880" and stands_for(field) in tags)
    ]


def standard_leader(leader: str) -> str:
    """Blank out what describes one file's layout, so that equal records compare equal."""
    return f"00000{leader[5:9]}a2200000{leader[17:20]}4500"
