"""Opening a file to import, and recognising its format from its content."""

import gzip
import io
import zlib
from collections.abc import Iterator
from itertools import chain

from index.errors import FileError
from index.formats import iso2709, marcxml, worksheet_csv
from index.formats.incoming import Reading

STANDARD_INPUT = "-"
_BLOCK = 1 << 18
_FOREIGN = {
    b"PK\x03\x04": "a zip archive or a workbook; unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel workbook; save it as CSV",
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
        blocks = self._blocks()
        head = b""
        while len(head) < _BLOCK // 4 and (block := next(blocks, b"")):
            head += block
        whole = chain([head], blocks)
        if not head.strip():
            raise FileError("the file is empty")
        for magic, description in _FOREIGN.items():
            if head.startswith(magic):
                raise FileError(f"this is {description}")
        if marcxml.recognises(head):
            return marcxml.read(head, whole, self._encoding)
        if iso2709.recognises(head):
            return iso2709.read(whole, self._encoding)
        if worksheet_csv.recognises(head, self._encoding):
            return worksheet_csv.read(head, whole, self._encoding)
        raise FileError(
            "this is not MARC 21 (ISO 2709 or MARCXML), nor a worksheet CSV with a column headed "
            "TITRE, AUTEURS or DESCRIPTEURS"
        )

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
