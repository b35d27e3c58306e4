"""The 1974 worksheet, mapped onto MARC 21."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from index.errors import NumberError, RecordError
from index.records import elements
from index.records.institutions import CODE_RULE, institution_code
from index.records.kinds import KIND_ELEMENT, KINDS, WORKSHEET_SOURCE, kind_named
from index.records.marc import Field, Record, data_field, make_record
from index.records.numbers import parse_number
from index.text.folding import fold

# fmt: off
ELEMENTS = (
    "NO", "INSTITUTION", "COTE", "TYPE", "AUTEURS", "COLLECTIVITES", "TITRE", "NOTES", "PAGES",
    "LANGUE", "DATE", "EDITEUR", "SUJETS-NOMS", "DESCRIPTEURS", "ISBN",
)
# fmt: on
_LANGUAGES = {
    "1": ["fre"],
    "2": ["eng"],
    "3": ["fre", "eng"],
    "FRANCAIS": ["fre"],
    "FRENCH": ["fre"],
    "FR": ["fre"],
    "ANGLAIS": ["eng"],
    "ENGLISH": ["eng"],
    "EN": ["eng"],
}


class Worksheet(NamedTuple):
    record: Record
    serial: int | None
    institution: str | None
    warnings: list[str]


def read_worksheet(cells: Mapping[str, str]) -> Worksheet:
    """`cells` maps each element, or other heading, to its text. Empty cells are left out."""
    warnings: list[str] = []
    # What MARC 21 has no place for, or what was not understood, is kept as it came.
    kept = {name: text for name, text in cells.items() if name not in ELEMENTS}

    stated_kind = cells.get("TYPE", "LIVRE")
    kind = kind_named(stated_kind)
    if not kind:
        warnings.append(f"unknown kind of document: {stated_kind!r}; kept, and filed as LIVRE")
    languages = _languages(cells.get("LANGUE", ""))
    if languages is None:
        warnings.append(f"unknown language: {cells['LANGUE']!r}; kept, but L= will not find it")
        kept["LANGUE"] = cells["LANGUE"]

    fields = [_fixed_field(cells.get("DATE", ""), languages or [])]
    if languages and len(languages) > 1:
        fields.append(data_field("041", "  ", [("a", code) for code in languages]))
    fields += _described(cells)
    notes = [
        KIND_ELEMENT + (kind or stated_kind),
        *(f"{name}={text}" for name, text in kept.items()),
    ]
    fields += (data_field("887", "  ", [("a", note), ("2", WORKSHEET_SOURCE)]) for note in notes)
    leader = f"00000n{KINDS[kind or 'LIVRE'].leader} a22000007  4500"
    record = make_record(leader, sorted(fields, key=lambda field: field.tag))
    if "DATE" in cells and not elements.year(record):
        warnings.append(f"no year in DATE: {cells['DATE']!r}; kept, but D= will not find it")
    if "PAGES" in cells and elements.pages(record) is None:
        warnings.append(f"no number of pages in PAGES: {cells['PAGES']!r}; kept, but not shown")
    return Worksheet(record, _serial(cells), _institution(cells), warnings)


def is_worksheet(record: Record) -> bool:
    return any(field.text("2") == WORKSHEET_SOURCE for field in record.get("887"))


def _serial(cells: Mapping[str, str]) -> int | None:
    try:
        return parse_number(cells["NO"]) if "NO" in cells else None
    except NumberError as error:
        raise RecordError(str(error)) from None


def _institution(cells: Mapping[str, str]) -> str | None:
    if "INSTITUTION" not in cells:
        return None
    code = institution_code(cells["INSTITUTION"])
    if not code:
        raise RecordError(f"{cells['INSTITUTION']!r} is not an institution code ({CODE_RULE})")
    return code


def _languages(text: str) -> list[str] | None:
    codes: list[str] = []
    for word in re.findall(r"\w+", fold(text)):
        if word in _LANGUAGES:
            codes += _LANGUAGES[word]
        elif code := elements.language_code(word):
            codes.append(code.lower())
        else:
            return None
    return codes


def _fixed_field(date: str, languages: list[str]) -> Field:
    year = re.search(r"(?<![0-9])[0-9]{4}(?![0-9])", fold(date))
    dates = f"s{year[0]}    " if year else "nuuuuuuuu"
    return Field("008", f"{'':6}{dates}xx {'|' * 17}{languages[0] if languages else '|||'} d")


def _listed(cell: str) -> list[str]:
    return [item for part in cell.split(";") if (item := part.strip())]


def _described(cells: Mapping[str, str]) -> Iterator[Field]:
    names = [("00", "1 ", name) for name in _listed(cells.get("AUTEURS", ""))]
    names += [("10", "2 ", name) for name in _listed(cells.get("COLLECTIVITES", ""))]
    for place, (sort, indicators, name) in enumerate(names):
        yield data_field(("7" if place else "1") + sort, indicators, [("a", name)])
    for element, tag, indicators in (
        ("ISBN", "020", "  "),
        ("SUJETS-NOMS", "600", "14"),
        ("DESCRIPTEURS", "653", "  "),
    ):
        for item in _listed(cells.get(element, "")):
            yield data_field(tag, indicators, [("a", item)])
    for element, tag, indicators, code in (
        ("TITRE", "245", "10" if names else "00", "a"),
        ("NOTES", "500", "  ", "a"),
        ("COTE", "852", "  ", "h"),
    ):
        if element in cells:
            yield data_field(tag, indicators, [(code, cells[element])])
    imprint = [
        (code, cells[name]) for code, name in (("b", "EDITEUR"), ("c", "DATE")) if name in cells
    ]
    if imprint:
        yield data_field("260", "  ", imprint)
    if extent := cells.get("PAGES"):
        count = re.fullmatch(r"([0-9]+)(?:[.,]0{1,2})?", fold(extent))  # Spreadsheets write 12.0.
        yield data_field("300", "  ", [("a", f"{count[1]} p." if count else extent)])
