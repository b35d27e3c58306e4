"""What Regensburg's and the Bibliographie du Québec's files share: an element a line, by code."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from index.errors import RecordError
from index.records.marc import BOOK_LEADER, Field, Record, make_record
from index.worksheets.values import cleaned

_MOST_LINES = 1_000  # Each element is compared with the others of its record.
_NUMBERS = "[0-9]+[a-z]?(?:[,/-][0-9]+[a-z]?)*"  # A double volume, or a part of one.
_VOLUME = rf"((?:(?:Bd|Band|Heft|Nr|no|n°|vol|v|t)\.? ?)?{_NUMBERS})\.?\Z"
_AFTER_A_SEMICOLON = re.compile(r" ?[;|] ?([^;|]*)\Z")
_AFTER_PUNCTUATION = re.compile(
    rf"(?i)(?:(?<![0-9])[,./]|[,./] |: ?| / ?| ?\$ ?| (?=[a-z])){_VOLUME}"
)
_AFTER_A_SPACE = re.compile(rf" ({_NUMBERS})\.?\Z")


class CodedLine(NamedTuple):
    code: tuple[str, ...]
    first: str
    more: str  # What the lines after it add.

    @property
    def text(self) -> str:
        return f"{self.first} {self.more}".strip()


def coded_lines(lines: list[str], form: re.Pattern[str]) -> tuple[list[CodedLine], list[str]]:
    """The last group of `form` is the text. A line that is indented, or has no code, goes on."""
    found: list[CodedLine] = []
    warnings = []
    filled = [line.rstrip() for line in lines if line.strip()]
    if len(filled) > _MOST_LINES:
        raise RecordError(f"no end of record within {_MOST_LINES:,} lines")
    margin = min(len(line) - len(line.lstrip()) for line in filled)
    for line in (line[margin:] for line in filled):
        if coded := form.match(line):
            *code, text = coded.groups("")
            found.append(CodedLine(tuple(code), cleaned(text), ""))
        elif not found:
            raise RecordError(f"the line has no code: {cleaned(line)[:50]}")
        else:
            if not line[0].isspace():
                warnings.append(f"a line with no code was joined to the last: {cleaned(line)[:50]}")
            found[-1] = found[-1]._replace(more=f"{found[-1].more} {cleaned(line)}".strip())
    return found, warnings


def series_and_volume(text: str, *, loosely: bool = False) -> tuple[str, str]:
    """If `loosely`, any final number is a volume's."""
    for form in (_AFTER_A_SEMICOLON, _AFTER_PUNCTUATION, *[_AFTER_A_SPACE] * loosely):
        if (found := form.search(text)) and not re.search(
            r"(?i)\b(?:Bd|Nr|no|vol|v|t)\Z", text[: found.start()]
        ):
            return text[: found.start()].strip(), found[1]
    return text, ""


def fixed_field(year: str = "", language: str = "", government: str = "|") -> Field:
    dates = f"s{year}    " if year else "nuuuuuuuu"
    return Field("008", f"{'':6}{dates}xx {'|' * 10}{government}{'|' * 6}{language or '|||'} d")


def record_of(fields: Iterable[Field], leader: str = BOOK_LEADER) -> Record:
    return make_record(leader, sorted(fields, key=lambda field: field.tag))
