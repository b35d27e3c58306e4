"""Spreadsheets of worksheets: a row of headings, then one dossier a row."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from index.errors import FileError, RecordError
from index.formats import citations, headings, marc_columns, sheets
from index.formats.incoming import Incoming, Piece, Reading
from index.formats.sheets import Cells
from index.formats.tables import Row, Table, as_text, plain_cell
from index.worksheets import values
from index.worksheets.elements import ACTION, ELEMENTS, INSTITUTION, NUMBER

_ONLY_ONCE = (NUMBER, INSTITUTION, ACTION, "TITRE")
_ROWS_SAMPLED = 200


def likeness(row: list[str]) -> int:
    return headings.likeness(row) or marc_columns.likeness(row)


def read(tables: Iterable[Table], warnings: list[str], *, numbered_first: bool) -> Reading:
    def pieces() -> Iterator[Piece]:
        for table in tables:
            if marc_columns.likeness(table.headings):
                yield from marc_columns.pieces(table)
            else:
                yield from worksheets(_with_own_numbers_kept(table, warnings), warnings)

    return Reading(_numbered_first(pieces()) if numbered_first else pieces(), decode, warnings)


def worksheets(table: Table, warnings: list[str]) -> Iterator[tuple[str, Cells | RecordError]]:
    """Each row's position and cells. Empty cells are there too."""
    meanings = headings.meanings(table.headings)
    for name in _ONLY_ONCE:
        if meanings.count(name) > 1:
            raise FileError(f"two columns stand for {name}; merge them, or rename one")
    columns = list(zip(meanings, _distinct(table.headings), strict=True))
    filled: set[str] = set()
    for position, row in table.rows:
        cells = row if isinstance(row, RecordError) else _cells(columns, row)
        if not isinstance(cells, RecordError):
            filled.update(name for name, text in cells.items() if text)
        yield position, cells
    unknown = [name for meaning, name in columns if not meaning and name in filled]
    if unknown and sheets.WHOLE not in meanings:
        warnings.append(f"columns kept but not understood: {', '.join(unknown)}")


def _distinct(names: list[str]) -> list[str]:
    """So that no column is kept under the name of another, or of an element."""
    taken = {*ELEMENTS, *_ONLY_ONCE, "", *headings.PARTS}
    distinct = []
    for place, name in enumerate(names, 1):
        distinct.append(f"{name} {place}".strip() if name in taken else name)
        taken.add(name)
    return distinct


def _cells(columns: list[tuple[str, str]], row: list[str]) -> Cells:
    found: dict[str, list[str]] = defaultdict(list)
    for (meaning, heading), text in zip(columns, row, strict=True):
        has_room = meaning in ELEMENTS and ELEMENTS[meaning].separator
        if meaning and (has_room or not any(found[meaning])):
            found[meaning].append(text)
        elif not meaning or (text and text not in found[meaning]):
            found[heading].append(text)
    volume, issue, pages, doi, names, kind = ("".join(found.pop(p, [])) for p in headings.PARTS)
    for name, more in (
        ("REFERENCE", [citations.reference(volume, issue, pages)]),
        ("LIENS", [citations.link(doi)]),
        ("AUTEURS", [*map(citations.surname_first, names.split(","))]),
        ("TYPE", [kind and citations.kind_for(kind)]),
    ):
        if any(more):
            found[name] += more
    return dict.fromkeys(found, "") | sheets.merged(found)


def _with_own_numbers_kept(table: Table, warnings: list[str]) -> Table:
    """Many a library numbers its rows 1, 2, 3, and those are not dossier numbers."""
    meanings = headings.meanings(table.headings)
    if meanings.count(NUMBER) != 1:
        return table
    place = meanings.index(NUMBER)
    sample: list[Row] = list(islice(table.rows, _ROWS_SAMPLED))
    given = [row[place] for _, row in sample if isinstance(row, list) and row[place]]
    names = list(table.headings)
    wrong = [number for number in given if not values.is_dossier_number(number)]
    if 2 * len(wrong) > len(given) and (len(wrong) > 2 or len(wrong[0]) < 3):
        names[place] += " (local)"
        warnings.append(f"column {table.headings[place]} does not hold dossier numbers")
    return Table(names, chain(sample, table.rows))


def _numbered_first(pieces: Iterator[Piece]) -> Iterator[Piece]:
    """So that a row without a number is never given one that a later row claims."""
    waiting = []
    for position, cells in pieces:
        if isinstance(cells, dict) and cells.get(NUMBER) == "":
            waiting.append((position, cells))
        else:
            yield position, cells
    yield from waiting


def decode(cells: Cells | marc_columns.Fields) -> Incoming:
    if not isinstance(cells, dict):
        return marc_columns.decode(cells)
    cells = {name: "" if values.is_empty_mark(text) else text for name, text in cells.items()}
    code = cells.pop(ACTION, "")
    if values.whole_number(code) in ("1", "2"):
        raise RecordError(f"CODE {code} is a correction or a cancellation; use `badaduq update`")
    if code and values.whole_number(code) != "0":
        cells[f"{ACTION} (local)"] = code
    return sheets.restored(cells, as_read_back)


def as_read_back(cells: Cells) -> Cells:
    return {name: plain_cell(as_text(text)) for name, text in cells.items()}
