"""Cross-references and filing forms, for which MARC 21 has no bibliographic field.

    988 $a a heading as it prints $f as it files $w "acronym", if it is one $2 badaduq
    989 $a a heading not used $b the one used, if not the main entry $i an explanation
        $w its nature, then " also" if both are used $2 badaduq

Each names its heading by its text, not by its place, so no correction can point it at another.
"""

from typing import NamedTuple

from index.records.headings import bare, subjects_in
from index.records.marc import Field, Record, data_field, stands_for

FILING, REFERENCE = "988", "989"
PERSON, BODY, TITLE, SERIES, SUBJECT = "person", "body", "title", "series", "subject"
# The field whose keys a reference of each nature gets.
INDEXED_AS = {PERSON: "700", BODY: "710", TITLE: "740", SERIES: "490", SUBJECT: "653"}
_SOURCE, _ACRONYM, _ALSO = "badaduq", "acronym", " also"
_HEADING_CODES = {
    **dict.fromkeys(("100", "700"), "abcqd"),
    **dict.fromkeys(("110", "710", "111", "711"), "abcdn"),
    **dict.fromkeys(("245", "246"), "abnp"),
    **dict.fromkeys(("800", "810", "811"), "abcqtnp"),
}


class FilingForm(NamedTuple):
    printed: str
    filed: str
    acronym: bool = False

    @property
    def field(self) -> Field:
        return _ours(FILING, a=self.printed, f=self.filed, w=_ACRONYM * self.acronym)


class Reference(NamedTuple):
    heading: str
    nature: str
    target: str = ""
    explanation: str = ""
    also: bool = False

    @property
    def field(self) -> Field:
        nature = self.nature + _ALSO * self.also
        return _ours(REFERENCE, a=self.heading, b=self.target, i=self.explanation, w=nature)


def _ours(tag: str, **subfields: str) -> Field:
    return data_field(tag, "  ", [*(pair for pair in subfields.items() if pair[1]), ("2", _SOURCE)])


def _is_ours(field: Field) -> bool:
    """Other systems use these local tags for other things."""
    return field.text("2") == _SOURCE and bool(field.text("a"))


def filing_form_in(field: Field) -> FilingForm | None:
    if field.tag != FILING or not _is_ours(field):
        return None
    return FilingForm(field.text("a"), field.text("f"), field.text("w") == _ACRONYM)


def reference_in(field: Field) -> Reference | None:
    stated = field.text("w")
    nature = stated.removesuffix(_ALSO)
    if field.tag != REFERENCE or not _is_ours(field) or nature not in INDEXED_AS:
        return None
    return Reference(field.text("a"), nature, field.text("b"), field.text("i"), nature != stated)


def filing_forms(record: Record) -> list[FilingForm]:
    return [*filter(None, map(filing_form_in, record.get(FILING)))] if FILING in record.tags else []


def references(record: Record) -> list[Reference]:
    if REFERENCE not in record.tags:
        return []
    return [*filter(None, map(reference_in, record.get(REFERENCE)))]


def as_indexed(data: str) -> Field | None:
    """The field that a 989 is searched as, so that a heading not used still finds the record."""
    reference = reference_in(Field(REFERENCE, data))
    if not reference:
        return None
    return data_field(INDEXED_AS[reference.nature], "  ", [("a", reference.heading)])


def heading_in(field: Field) -> str:
    """A name, title, series or subject, as a catalogue prints it."""
    tag = stands_for(field)
    if tag.startswith("6"):
        return bare(next(iter(subjects_in(field.data)), ""))
    # What follows $t is a work's title, and its numbers are no part of the name.
    data = field.data.partition("\x1ft")[0] if tag.startswith(("1", "7")) else field.data
    return bare(Field(tag, data).text(_HEADING_CODES.get(tag, "anp")))
