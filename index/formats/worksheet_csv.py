"""Worksheets as CSV: a row of headings, then one dossier a row."""

import codecs
import csv
import re
import unicodedata
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from index.errors import FileError, RecordError
from index.formats.charsets import marked_encoding
from index.formats.incoming import LARGEST_PIECE, Incoming, Piece, Reading
from index.records.worksheet import ELEMENTS, read_worksheet
from index.text.descriptors import plain_words

# fmt: off
_OTHER_HEADINGS = {
    "NUMERO": "NO", "CALL-NUMBER": "COTE", "KIND": "TYPE", "AUTEUR": "AUTEURS",
    "AUTHOR": "AUTEURS", "AUTHORS": "AUTEURS", "COLLECTIVITE": "COLLECTIVITES", "TITLE": "TITRE",
    "NOTE": "NOTES", "LANGUES": "LANGUE", "LANGUAGE": "LANGUE", "ANNEE": "DATE", "YEAR": "DATE",
    "PUBLISHER": "EDITEUR", "DESCRIPTEUR": "DESCRIPTEURS", "DESCRIPTORS": "DESCRIPTEURS",
    "SUJETS": "DESCRIPTEURS", "SUBJECTS": "DESCRIPTEURS",
}
# fmt: on
_SEARCHABLE = {"TITRE", "AUTEURS", "COLLECTIVITES", "DESCRIPTEURS"}
_DELIMITERS = ",;\t|"
_MOST_LINES_ABOVE_HEADINGS = 20
_LINE_END = re.compile(r"\r\n|\r(?!\Z)|\n")
_UNDECODED = re.compile("[\udc80-\udcff]")


class _Layout(NamedTuple):
    heading_line: int
    delimiter: str
    columns: list[str]


def recognises(head: bytes, encoding: str | None) -> bool:
    return _layout(head, encoding) is not None


def read(head: bytes, blocks: Iterable[bytes], encoding: str | None) -> Reading:
    layout = _layout(head, encoding)
    assert layout, "only for what `recognises` accepts"
    for column in {*layout.columns} & {*ELEMENTS}:
        if layout.columns.count(column) > 1:
            raise FileError(f"two columns stand for {column}; merge them, or rename one")
    unknown = [name for name in layout.columns if name and name not in (*ELEMENTS, "CODE")]
    warnings = [f"columns kept but not understood: {', '.join(unknown)}"] if unknown else []
    pieces = _numbered_first(_rows(_lines(blocks, head, encoding), layout), layout.columns)
    return Reading(pieces, partial(decode, columns=layout.columns), warnings)


def _lines(blocks: Iterable[bytes], head: bytes, encoding: str | None) -> Iterator[str]:
    name = marked_encoding(head) or encoding or "utf-8"
    rest = ""
    try:
        for text in codecs.iterdecode(blocks, name, "surrogateescape"):
            *lines, rest = _LINE_END.split(rest + text)
            yield from (line + "\n" for line in lines)
            if len(rest) > LARGEST_PIECE:
                raise FileError(f"a line is longer than {LARGEST_PIECE >> 20} MB")
    except UnicodeError:
        raise FileError(f"the text is not {name}") from None
    yield rest


def _layout(head: bytes, encoding: str | None) -> _Layout | None:
    """Find the row that names the most elements. A title may stand above it."""
    text = head.decode(marked_encoding(head) or encoding or "utf-8", "replace")
    if "\ufffd" in text[:-1] and not (marked_encoding(head) or encoding):
        text = head.decode("cp1252", "replace")
    best, most = None, 0
    for number, line in enumerate(_LINE_END.split(text)[:_MOST_LINES_ABOVE_HEADINGS], 1):
        for delimiter in _DELIMITERS:
            try:
                cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error:
                continue
            columns = [_column(cell) for cell in cells]
            known = len({*columns} & {*ELEMENTS})
            if known > most and _SEARCHABLE.intersection(columns):
                best, most = _Layout(number, delimiter, columns), known
    return best


def _column(heading: str) -> str:
    name = "-".join(plain_words(heading))
    name = _OTHER_HEADINGS.get(name, name)
    return name if name in (*ELEMENTS, "CODE") else _cleaned(heading)


def _rows(lines: Iterator[str], layout: _Layout) -> Iterator[Piece]:
    for _ in range(layout.heading_line):
        next(lines)
    line_number = layout.heading_line + 1
    taken: list[str] = []
    put_back: deque[str] = deque()

    def next_line() -> str | None:
        line = put_back.popleft() if put_back else next(lines, None)
        if line is not None:
            taken.append(line)
        return line

    while True:
        position = f"line {line_number}"
        try:
            source = iter(next_line, None)
            row = next(
                csv.reader(source, delimiter=layout.delimiter, skipinitialspace=True, strict=True)
            )
        except StopIteration:
            return
        except csv.Error as error:
            yield position, RecordError(f"a quotation mark is out of place or not closed ({error})")
            # A stray quotation mark swallows later rows, which deserve their own reading.
            put_back.extendleft(reversed(taken[1:]))
            del taken[1:]
        else:
            cells = [_cleaned(cell) for cell in row]
            if any(cells) and not _repeats_headings(cells, layout):
                yield position, cells
        line_number += len(taken)
        taken.clear()


def _repeats_headings(cells: list[str], layout: _Layout) -> bool:
    return all(_column(cell) == column for cell, column in zip(cells, layout.columns, strict=False))


def _numbered_first(rows: Iterator[Piece], columns: list[str]) -> Iterator[Piece]:
    """So that a row without a number is never given one that a later row claims."""
    if "NO" not in columns:
        yield from rows
        return
    place = columns.index("NO")
    waiting = []
    for position, row in rows:
        if isinstance(row, list) and not any(row[place : place + 1]):
            waiting.append((position, row))
        else:
            yield position, row
    yield from waiting


def _cleaned(cell: str) -> str:
    # split() also parts at MARC's delimiters, so that no cell can forge a subfield.
    text = " ".join(cell.lstrip("\ufeff").split())
    if text.startswith('="') and text.endswith('"'):  # How spreadsheets keep leading zeros.
        text = text[2:-1]
    return unicodedata.normalize("NFC", text)


def _from_windows(cell: str) -> str:
    def decoded(text: str) -> str:
        return text.encode(errors="surrogateescape").decode("cp1252", "replace")

    # A cell that is mostly valid UTF-8 is UTF-8 with a stray byte.
    if 2 * len(_UNDECODED.findall(cell)) < sum(not character.isascii() for character in cell):
        return _UNDECODED.sub(lambda stray: decoded(stray[0]), cell)
    return decoded(cell)


def decode(row: list[str], columns: list[str]) -> Incoming:
    if any(row[len(columns) :]):
        raise RecordError(
            f"{len(row)} cells under {len(columns)} headings; a cell may need quotation marks"
        )
    warnings = []
    if any(_UNDECODED.search(cell) for cell in row):
        warnings.append("not UTF-8, so read as Windows-1252; --encoding names another")
        row = [_from_windows(cell) for cell in row]
    cells: dict[str, str] = {}
    for place, (column, cell) in enumerate(zip(columns, row, strict=False), 1):
        if cell:
            cells[column if column and column not in cells else f"{column} {place}".strip()] = cell
    if (code := cells.pop("CODE", "0")) in ("1", "2"):
        raise RecordError(f"CODE {code} is a correction or a cancellation; import takes whole rows")
    if code != "0":
        cells["CODE"] = code
    sheet = read_worksheet(cells)
    return Incoming(sheet.record, warnings + sheet.warnings, sheet.serial, sheet.institution)
