"""Workbooks: xlsx, xls and ods.

calamine holds a whole sheet as a grid, so a few kilobytes can ask it for gigabytes, and without
them it aborts the process. It therefore runs in one of its own, with a ceiling.
"""

import io
import json
import resource
import subprocess
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import date, datetime, time

from index.errors import FileError
from index.formats.incoming import whole_file
from index.formats.tables import Likeness, Table, from_rows

LARGEST_MB, LARGEST_UNPACKED_MB = 50, 500
_MEMORY_CEILING = 2 << 30
_SECONDS = 300
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"

Sheet = tuple[str, list[list[str]]]


def recognises(head: bytes) -> bool:
    return head.startswith((_ZIP, _COMPOUND))


def tables(blocks: Iterable[bytes], likeness: Likeness) -> tuple[list[Table], list[str]]:
    """Each sheet that has the headings wanted, and a warning for each other that is not empty."""
    found, warnings = [], []
    sheets = [(name, rows) for name, rows in _sheets(blocks) if any(map(any, rows))]
    for name, rows in sheets:
        place = f"sheet {name}, row" if len(sheets) > 1 else "row"
        numbered = [(f"{place} {number}", row) for number, row in enumerate(rows, 1) if any(row)]
        if table := from_rows(numbered, likeness):
            found.append(table)
        else:
            warnings.append(f"a sheet has no heading that is understood, and was skipped: {name}")
    return found, warnings


def _sheets(blocks: Iterable[bytes]) -> list[Sheet]:
    """The name and rows of each visible sheet."""
    content = whole_file(blocks, LARGEST_MB, "a workbook")
    if content.startswith(_ZIP):
        _check_archive(content)
    command = [sys.executable, "-P", "-m", __name__]
    try:
        done = subprocess.run(command, input=content, capture_output=True, timeout=_SECONDS)
    except subprocess.TimeoutExpired:
        raise FileError("the workbook takes too long to read; save it as CSV") from None
    if done.returncode == 2:
        raise FileError(f"this workbook cannot be read ({done.stdout.decode().strip()})")
    if done.returncode:
        raise FileError("the workbook is damaged, or spans too many cells; save it as CSV")
    return [(name, rows) for name, rows in json.loads(done.stdout)]


def _check_archive(content: bytes) -> None:
    try:
        members = zipfile.ZipFile(io.BytesIO(content)).infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise FileError("this zip archive or workbook is damaged, or cut short") from None
    if not any(member.filename.startswith(("xl/", "content.xml")) for member in members):
        raise FileError("this is a zip archive, not a workbook; unpack it first")
    if sum(member.file_size for member in members) > LARGEST_UNPACKED_MB << 20:
        raise FileError(f"a workbook may unpack to {LARGEST_UNPACKED_MB} MB at most; split it")


def _text(value: object) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime) and value.time() == time():
        value = value.date()
    return value.isoformat() if isinstance(value, date) else str(value)


def _read(content: bytes) -> Iterator[Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet or about.visible != SheetVisibleEnum.Visible:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        rows = [[*map(_text, row)] for row in sheet.to_python(skip_empty_area=False)]
        # A cell merged downwards speaks for each of its rows.
        for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
            for row in rows[top + 1 : bottom + 1]:
                row[left : left + 1] = rows[top][left : left + 1]
        yield about.name, rows


def _main() -> None:
    from python_calamine import CalamineError, PasswordError

    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MEMORY_CEILING, _MEMORY_CEILING))
    try:
        print(json.dumps(list(_read(sys.stdin.buffer.read()))))
    except CalamineError as error:
        print("it has a password" if isinstance(error, PasswordError) else str(error)[:200])
        sys.exit(2)


if __name__ == "__main__":
    _main()
