"""The journal's files, and reading them.

`journal/00000012.log` holds batch 12 and those after it, up to the next file. A batch is a header,
its changes, then a summary: a line of JSON and a roaring bitmap of the serials that it touched.
A change holds a value as the bank stored it before and after; an empty one means none.

A batch counts once it is sealed, which is done after the bank has committed it.
"""

import json
import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from pyroaring import BitMap

from index.errors import BankError
from index.storage.meta import JournalPosition

FOLDER = "journal"
MAGIC = b"BDQJ"
HEADER = struct.Struct("<4s?Q8s8sQII")
SEAL_OFFSET = len(MAGIC)
CHANGE = struct.Struct("<cHII")  # Its kind, then the sizes of key, before and after.
DOSSIER, REGISTER, DICTIONARY = b"D", b"R", b"Z"
_BLOCK = 1 << 20


class Header(NamedTuple):
    magic: bytes
    sealed: bool
    number: int
    # Random, and chained, so that a journal never passes for that of another bank or another past.
    token: bytes
    previous_token: bytes
    changes_size: int
    summary_size: int
    checksum: int  # CRC-32 of the changes and the summary.

    @property
    def size(self) -> int:
        return HEADER.size + self.changes_size + self.summary_size


class Summary(NamedTuple):
    time: int
    user: int | None  # None for the command line.
    what: str
    added: int
    changed: int
    cancelled: int
    next_serial: int


class Change(NamedTuple):
    kind: bytes
    key: bytes
    before: bytes
    after: bytes


class Batch(NamedTuple):
    path: Path
    start: int
    header: Header
    summary: Summary
    serials: BitMap

    @property
    def number(self) -> int:
        return self.header.number

    @property
    def position(self) -> JournalPosition:
        return JournalPosition(self.number, int(self.path.stem), self.start, self.header.token)

    def verify(self) -> None:
        with self.path.open("rb") as file:
            file.seek(self.start + HEADER.size)
            checksum, left = 0, self.header.size - HEADER.size
            while block := file.read(min(left, _BLOCK)):
                checksum, left = zlib.crc32(block, checksum), left - len(block)
        if checksum != self.header.checksum:
            raise _damaged(self.path, self.start)

    def changes(self) -> Iterator[Change]:
        self.verify()
        with self.path.open("rb") as file:
            end = file.seek(self.start + HEADER.size) + self.header.changes_size
            while file.tell() < end:
                kind, *sizes = CHANGE.unpack(file.read(CHANGE.size))
                yield Change(kind, *map(file.read, sizes))

    def net_changes(self) -> Iterator[Change]:
        """With what the batch changed more than once as a single change."""
        seen, repeated = BitMap(), BitMap()
        for change in self.changes():
            if change.kind == DOSSIER:
                serial = int.from_bytes(change.key)
                (repeated if serial in seen else seen).add(serial)
        merged: dict[tuple[bytes, bytes], Change] = {}
        for change in self.changes():
            if change.kind == DOSSIER and int.from_bytes(change.key) not in repeated:
                yield change
            else:
                first = merged.get(change[:2], change)
                merged[change[:2]] = first._replace(after=change.after)
        yield from (change for change in merged.values() if change.before != change.after)


def file_of(journal: Path, first_batch: int) -> Path:
    return journal / f"{first_batch:08d}.log"


def file_numbers(journal: Path) -> list[int]:
    try:
        names = os.listdir(journal)
    except FileNotFoundError:
        return []
    stems = (name.removesuffix(".log") for name in names if name.endswith(".log"))
    return sorted(int(stem) for stem in stems if stem.isdecimal())


def header_at(file: BinaryIO, start: int) -> Header | None:
    """None where no finished batch starts."""
    data = os.pread(file.fileno(), HEADER.size, start)
    return Header(*HEADER.unpack(data)) if len(data) == HEADER.size and data[:4] == MAGIC else None


def batches(journal: Path, first: int = 0, committed: int = 0) -> Iterator[Batch]:
    """From batch `first` on. Those up to `committed` count even if a crash left them unsealed."""
    numbers = file_numbers(journal)
    for number in [n for n in numbers if n <= first][-1:] + [n for n in numbers if n > first]:
        path, start = file_of(journal, number), 0
        with path.open("rb") as file:
            while (header := header_at(file, start)) and (
                header.sealed or header.number <= committed
            ):
                if header.number >= first:
                    yield _batch(path, file, start, header)
                start += header.size
            # A batch that is being written, or never was finished, starts with zeros.
            if not header and os.pread(file.fileno(), len(MAGIC), start).strip(MAGIC + b"\0"):
                raise _damaged(path, start)


def _batch(path: Path, file: BinaryIO, start: int, header: Header) -> Batch:
    if start + header.size > os.fstat(file.fileno()).st_size:
        raise _damaged(path, start)
    file.seek(start + HEADER.size + header.changes_size)
    line, _, serials = file.read(header.summary_size).partition(b"\n")
    try:
        return Batch(path, start, header, Summary(*json.loads(line)), BitMap.deserialize(serials))
    except (ValueError, TypeError, IndexError):
        raise _damaged(path, start) from None


def _damaged(path: Path, start: int) -> BankError:
    return BankError(f"{path} is damaged in the batch at byte {start}")
