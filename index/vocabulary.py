"""A site's two tables that add keys to dossiers: the code dictionary and the class descriptors."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from index import keys
from index.storage.registers import Registers, decoded, stored_key

VOCABULARY = "vocabulary"  # The register, which has each table as one entry.
CODES, CLASSES = "codes", "classes"

_CLASS = r"([A-Z]*)(?:([0-9]{1,9})(?:\.([0-9]+))?)?"
_Point = tuple[str, int, str]  # Letters, whole number and decimals.


class _Range(NamedTuple):
    first: _Point
    last: _Point
    descriptors: str


def class_name(text: str) -> str | None:
    """A class or a range as the table keeps it, such as Z699 or Z662-Z1000. None if neither."""
    ends = [keys.call_number_term(end) for end in re.split("[-–]", text)]
    if len(ends) == 2 and ends[1][:1].isdigit():
        ends[1] = _point(ends[0])[0] + ends[1]
    if not all(ends) or len(ends) > 2:
        return None
    if len(ends) == 2 and not (
        all(re.fullmatch(_CLASS, end) for end in ends) and _point(ends[0]) <= _last_point(ends[1])
    ):
        return None
    return "-".join(ends)


def _point(term: str) -> _Point:
    found = re.match(_CLASS, term)
    assert found, "the pattern matches an empty start"
    return found[1], int(found[2] or -1), found[3] or ""


def _last_point(term: str) -> _Point:
    """A range takes in the subdivisions of its last class."""
    letters, whole, decimals = _point(term)
    return (letters, whole, decimals + "~") if whole >= 0 else (letters + "~", 0, "")


class ClassTable:
    def __init__(self, rows: Mapping[str, str]) -> None:
        self.rows = rows
        self._longest = max(map(len, rows), default=0)
        self._ranges: dict[str, list[_Range]] = defaultdict(list)  # By the letters of both ends.
        for name, descriptors in rows.items():
            if "-" in name:
                first, last = name.split("-")
                span = _Range(_point(first), _last_point(last), descriptors)
                self._ranges[span.first[0] if span.first[0] == span.last[0] else "*"].append(span)

    def descriptors(self, call_number_term: str) -> list[str]:
        term, found = call_number_term, []
        for end in range(1, min(len(term), self._longest) + 1):
            # Z699 covers Z699.5 and Z699A1, but not Z6990. Decimals may go on.
            if term[:end] in self.rows and not (
                term[end : end + 1].isdigit() and re.fullmatch("[A-Z]*[0-9]+", term[:end])
            ):
                found.append(self.rows[term[:end]])
        point = _point(term)
        ranges = (*self._ranges.get(point[0], ()), *self._ranges.get("*", ()))
        return found + [span.descriptors for span in ranges if span.first <= point <= span.last]


class Vocabulary(NamedTuple):
    codes: Mapping[str, str]
    classes: ClassTable

    @property
    def is_empty(self) -> bool:
        return not (self.codes or self.classes.rows)

    def adds_to(self, key: str) -> list[str]:
        """The keys that follow from the key of a code or a call number."""
        if key[0] == keys.CALL_NUMBER:
            return keys.subject_keys(";".join(self.classes.descriptors(key[1:])))
        use = keys.coded(key)
        return keys.full_name_keys(use, self.codes[use.code]) if use.code in self.codes else []

    def subjects(self, call_number: str) -> list[str]:
        """The descriptors that a dossier's class gives it."""
        rows = (
            self.classes.descriptors(keys.call_number_term(call_number))
            if self.classes.rows
            else ()
        )
        return [text.strip() for row in rows for text in row.split(";")]

    def more_keys(self, listed: str) -> Iterator[str]:
        """The keys that follow from those that `record_keys` listed."""
        if not self.is_empty:
            for key in re.findall(f"\n([{keys.CODE}{keys.CALL_NUMBER}].*)", listed):
                yield from self.adds_to(key)


def vocabulary_of(registers: Registers) -> Vocabulary:
    return _parsed(*(registers.stored(stored_key(VOCABULARY, table)) for table in (CODES, CLASSES)))


@lru_cache(maxsize=4)
def _parsed(codes: bytes, classes: bytes) -> Vocabulary:
    return Vocabulary(decoded(codes) or {}, ClassTable(decoded(classes) or {}))
