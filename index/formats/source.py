"""Opening a file to import, and recognising its format from its content."""

import gzip
import io
import re
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import chain

from index.errors import FileError, SettingsError
from index.formats import (
    bibtex,
    isis,
    iso2709,
    marcedit,
    marcjson,
    marcxml,
    quebec,
    regensburg,
    ris,
    spreadsheets,
    workbooks,
)
from index.formats.charsets import known_encoding, python_encoding
from index.formats.incoming import Reading
from index.formats.tables import Likeness, Table, from_lines
from index.formats.textfile import TextFile, preview

STANDARD_INPUT = "-"
_BLOCK = 1 << 18
# A line with 001 and perhaps an action, or with 245 and its indicators.
_KEYED = re.compile(
    r"(?mi)^ *(?:001(?:/1)?(?: ?\( ?[a-z]\)? *[\t→>]|[\t→>]{2})|245[\t→>][0-9 #]{2}.{0,9}[\t→>])"
)
_FOREIGN = {
    b"BZh": "compressed with bzip2; unpack it first",
    b"\xfd7zXZ": "compressed with xz; unpack it first",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it first",
    b"%PDF": "a PDF document",
}


class Source:
    """It never seeks, so a pipe will do."""

    def __init__(self, path: str, encoding: str | None) -> None:
        self._encoding = encoding
        self.bytes_read = 0  # Of the file as it is on disk.
        self.cut_short = False
        try:
            piped = path == STANDARD_INPUT
            self._file = io.BufferedReader(io.FileIO(0 if piped else path, closefd=not piped))
        except OSError as error:
            raise FileError(error.strerror) from None

    def close(self) -> None:
        self._file.close()

    def read(self) -> Reading:
        found = self.read_or_keyed(numbered_first=True)
        if isinstance(found, TextFile):
            raise FileError("this is keyed MARC; give it to `badaduq marc submit`")
        return found

    def read_or_keyed(self, *, numbered_first: bool = False) -> Reading | TextFile:
        """Keyed MARC holds actions as well as records, so its lines are for the work file."""
        head, whole = self._start()
        encoding = python_encoding(self._encoding)
        if not workbooks.recognises(head):
            if marcxml.recognises(head):
                return marcxml.read(head, whole, encoding)
            if isis.recognises(head):
                return isis.read(head, whole, encoding)
            if iso2709.recognises(head):
                return iso2709.read(head, whole, self._encoding)
            text = preview(head, encoding)
            if _KEYED.search(text) and not marcedit.recognises(text):
                return TextFile(head, whole, encoding)
            if marcjson.recognises(text):
                return marcjson.read(head, whole, encoding)
            # A spreadsheet's rows may start with digits too.
            is_table = from_lines(text.split("\n"), spreadsheets.likeness)
            for form in (marcedit, ris, bibtex, *(() if is_table else (regensburg, quebec))):
                if form.recognises(text):
                    reading: Reading = form.read(TextFile(head, whole, encoding))
                    return reading
        found, warnings = self._tables(head, whole, spreadsheets.likeness)
        if not found:
            raise FileError(
                "this is not MARC, RIS or BibTeX, nor a spreadsheet with a column headed TITRE, "
                "AUTEURS or DESCRIPTEURS (or TITLE, AUTHORS, SUBJECTS), nor lines that each start "
                "with a code and a space"
            )
        return spreadsheets.read(found, warnings, numbered_first=numbered_first)

    def tables(self, likeness: Likeness, wanted: str) -> tuple[list[Table], list[str]]:
        """For what can only be a spreadsheet. The warnings grow as rows are taken."""
        found, warnings = self._tables(*self._start(), likeness)
        if not found:
            raise FileError(f"this is not a spreadsheet with {wanted}")
        return found, warnings

    def _start(self) -> tuple[bytes, Iterator[bytes]]:
        """Enough to recognise the file by, and the whole of it."""
        blocks = self._blocks()
        head = b""
        while len(head) < _BLOCK // 4 and (block := next(blocks, b"")):
            head += block
        if not head.strip():
            raise FileError("the file is empty")
        for magic, description in _FOREIGN.items():
            if head.startswith(magic):
                raise FileError(f"this is {description}")
        return head, chain([head], blocks)

    def _tables(
        self, head: bytes, whole: Iterator[bytes], likeness: Likeness
    ) -> tuple[list[Table], list[str]]:
        if workbooks.recognises(head):
            return workbooks.tables(whole, likeness)
        encoding = python_encoding(self._encoding)
        if not from_lines(preview(head, encoding).split("\n"), likeness):
            return [], []  # Its encoding is then beside the point.
        lines = TextFile(head, whole, encoding)
        return [*filter(None, [from_lines(lines, likeness)])], lines.warnings

    def _blocks(self) -> Iterator[bytes]:
        try:
            zipped = self._file.peek(2).startswith(b"\x1f\x8b")
            stream = gzip.GzipFile(fileobj=self._file) if zipped else self._file
            while block := stream.read1(_BLOCK):
                if self._file.seekable():
                    self.bytes_read = self._file.tell()
                yield block
        except EOFError:
            self.cut_short = True  # What came before is sound.
        except (gzip.BadGzipFile, zlib.error) as error:
            # The damage shows late, so none of what was read can be trusted.
            raise FileError(f"the gzip data is damaged ({error})") from None
        except OSError as error:
            raise FileError(error.strerror) from None


@contextmanager
def opened(path: str, encoding: str | None) -> Iterator[Source]:
    """A `FileError` that leaves the block names the file."""
    if encoding and not known_encoding(encoding):
        raise SettingsError(f"unknown encoding {encoding!r}; try a name such as cp1252")
    try:
        with closing(Source(path, encoding)) as source:
            yield source
    except FileError as error:
        raise FileError(f"{path}: {error}") from None
